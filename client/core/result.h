/* Setting the result that a board's calls return. */
#ifndef CORE_RESULT_H
#define CORE_RESULT_H

#include "core/state.h"

/* Sets a result and its message, unless the board has a final one. It returns the one that stands.
 */
multibus_result result_set(multibus_board *board, multibus_result result, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

multibus_result result_no_memory(multibus_board *board);

/* The result that the hub's End stands for. */
multibus_result result_of_end(multibus_board *board);

/* For a call that is not at its level. */
multibus_result result_wrong_level(multibus_board *board);

/* MULTIBUS_OK if a call of this level may go on. */
static inline multibus_result result_enter(multibus_board *board, enum level level)
{
    return board->level == level ? board->status : result_wrong_level(board);
}

#endif
