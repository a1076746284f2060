/* The frame of every cycle-level call that takes bus time. */
#ifndef CORE_CALL_H
#define CORE_CALL_H

#include "core/log.h"
#include "core/result.h"

/* Whether a call can let these clocks pass by only counting them. Most can, and skip the frame. */
static inline bool call_only_counts(const multibus_board *board, uint32_t clocks)
{
    return board->status == MULTIBUS_OK && board->level == LEVEL_CYCLES && !board->wiring.serves &&
           board->execution.idle + clocks < IDLE_STEP_CLOCKS;
}

static inline multibus_result call_begin(multibus_board *board)
{
    board->call_start = board->execution;
    return result_enter(board, LEVEL_CYCLES);
}

/* A call that has to be repeated goes back to its start, and finds its steps in the log. */
static inline multibus_result call_return(multibus_board *board, multibus_result result)
{
    if (result == MULTIBUS_AGAIN)
        board->execution = board->call_start;
    return result;
}

/* A board that serves waits for the bus in each call, so that its callbacks come at fixed places.
 */
static inline multibus_result call_end(multibus_board *board, multibus_result result)
{
    if (result == MULTIBUS_OK && board->wiring.serves)
        result = log_pause(board);
    return call_return(board, result);
}

/* Makes STEP_FINISH or STEP_FAIL, and waits for INIT or the end of the run. */
multibus_result call_last_step(multibus_board *board, enum step_kind kind);

#endif
