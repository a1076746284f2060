/* The log of steps. A new step goes on its end; after a rollback, a restart or a call that had to
 * be repeated, the processor goes over steps that are there already, and gets their answers. */
#ifndef CORE_LOG_H
#define CORE_LOG_H

#include "core/state.h"

enum {
    CYCLE_CLOCKS = 4,
    /* Idle clocks become a step at this count, not when they are sent: so a board's steps, and with
     * them its positions, are the same on every run. */
    IDLE_STEP_CLOCKS = 2048
};

bool log_create(multibus_board *board);
void log_free(struct log *log);

/* Makes a step, after the idle clocks so far. It waits for the answer unless the step is guessed,
 * and puts it in the step. */
multibus_result log_step(multibus_board *board, uint64_t *step);

/* Makes the idle clocks so far into a step of kind STEP_IDLE or STEP_PAUSE, with any flags. */
multibus_result log_idle_step(multibus_board *board, uint64_t kind);

static inline multibus_result log_idle(multibus_board *board, uint32_t clocks)
{
    board->execution.clocks += clocks;
    board->execution.idle += clocks;
    return board->execution.idle < IDLE_STEP_CLOCKS ? MULTIBUS_OK : log_idle_step(board, STEP_IDLE);
}

/* Waits until the bus has done all the steps so far. */
static inline multibus_result log_pause(multibus_board *board)
{
    board->execution.printed = false;
    return log_idle_step(board, STEP_PAUSE);
}

/* Adds a step of outside input, straight after a pause. It neither waits nor sends. */
void log_input(multibus_board *board, uint64_t value);

/* Gives the step that the processor made next when it was here before; 0 and false if it was not.
 */
multibus_result log_recall(multibus_board *board, uint64_t *step, bool *recalled);

/* Sends what there is to send, and waits a while for the hub. */
multibus_result log_wait(multibus_board *board);

/* After a board's last step: waits for INIT or the end of the run. */
multibus_result log_wait_for_ever(multibus_board *board);

/* Adds a step from history. Its output is printed if `shown`. */
void log_add_recorded(multibus_board *board, uint64_t step, bool complete, bool shown);

/* The steps before this position are complete, as they stand in the log. */
void log_confirm(multibus_board *board, uint64_t position);

/* The last complete step was a wrong guess or a reset, and the log now ends with it. */
void log_correct(multibus_board *board);

#endif
