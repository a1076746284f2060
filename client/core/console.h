/* The board's own console. Keys and output are steps, so that a replay repeats the one and nothing
 * guessed shows in the other. */
#ifndef CORE_CONSOLE_H
#define CORE_CONSOLE_H

#include "core/state.h"

/* These need a console. */
multibus_result console_read(multibus_board *board, uint32_t port, uint16_t *value);
multibus_result console_write(multibus_board *board, uint32_t port, uint8_t byte);

/* The INT lines that it asserts now. `idle` says that the processor is halted. */
multibus_result console_look(multibus_board *board, bool idle, uint8_t *lines);

/* Whether a key that has yet to come could wake the processor. */
bool console_may_wake(const multibus_board *board);

/* Lets the next look ask the host for a key. */
void console_poll_soon(multibus_board *board);

#endif
