/* The cycle level's calls for time, interrupts and the end. */
#include "core/call.h"
#include "core/console.h"
#include "core/guesses.h"

/* A halted board that waits for its own console asks the host for a key this often, in bus time.
 * Lock-step takes about as long in wall time over the second count. */
enum {
    KEY_POLLS_IN_SECOND = 100,
    LOCKSTEP_KEY_POLLS_IN_SECOND = 50000
};

static multibus_result make_step(multibus_board *board, uint64_t step)
{
    return log_step(board, &step);
}

multibus_result multibus_idle(multibus_board *board, uint32_t clocks)
{
    if (call_only_counts(board, clocks))
        return log_idle(board, clocks);
    const multibus_result result = call_begin(board);
    return result != MULTIBUS_OK ? result : call_end(board, log_idle(board, clocks));
}

multibus_result multibus_halt(multibus_board *board)
{
    const multibus_result result = call_begin(board);
    if (result != MULTIBUS_OK)
        return result;
    board->execution.clocks++;
    board->execution.halted = true;
    return call_end(board, make_step(board, STEP_HALT));
}

multibus_result multibus_drive(multibus_board *board, uint8_t lines)
{
    const multibus_result result = call_begin(board);
    if (result != MULTIBUS_OK)
        return result;
    return call_end(board, make_step(board, step_with_value(STEP_DRIVE, lines)));
}

static multibus_result look(multibus_board *board, uint8_t *lines)
{
    board->execution.next_look = board->execution.clocks + board->described->irq_poll;
    multibus_result result = console_look(board, false, lines);
    if (result != MULTIBUS_OK || board->wiring.irq == 0)
        return result;
    /* The guess is that no line is asserted, since a handler releases the line that called it. */
    uint64_t step = STEP_LOOK | (guesses_are_safe(board) ? STEP_GUESSED : 0);
    result = log_step(board, &step);
    *lines |= (uint8_t)step_data(step);
    return result;
}

multibus_result multibus_look(multibus_board *board, uint8_t *lines)
{
    multibus_result result = call_begin(board);
    *lines = 0;
    if (result == MULTIBUS_OK && board->execution.clocks >= board->execution.next_look)
        result = call_return(board, look(board, lines));
    if (result != MULTIBUS_OK)
        *lines = 0;
    return result;
}

/* Output shows when it is confirmed, and the hub says nothing while a board sleeps. */
static multibus_result show_output(multibus_board *board)
{
    return board->execution.printed ? log_pause(board) : MULTIBUS_OK;
}

static uint32_t clocks_between_key_polls(const multibus_board *board)
{
    const bool lockstep = board->sync == MULTIBUS__SYNC__LOCKSTEP;
    return board->wiring.clk_hz / (lockstep ? LOCKSTEP_KEY_POLLS_IN_SECOND : KEY_POLLS_IN_SECOND) +
           1;
}

/* One stretch of sleep. It has a limit if the host has to be asked for a key again. That depends on
 * the sync mode only once the host has said that it has none. */
static multibus_result doze(multibus_board *board, uint8_t *lines)
{
    const bool asks_host = board->execution.clocks >= board->execution.next_key_poll;
    multibus_result result = show_output(board);
    if (result == MULTIBUS_OK)
        result = console_look(board, true, lines);
    if (result != MULTIBUS_OK)
        return result;
    uint32_t limit = *lines != 0 ? 1 : 0;
    if (console_may_wake(board))
        limit = asks_host ? clocks_between_key_polls(board) : 1;
    uint64_t step = step_with_address(STEP_SLEEP, limit, 0);
    result = log_step(board, &step);
    *lines |= (uint8_t)step_data(step);
    board->execution.clocks++;
    console_poll_soon(board);
    return result;
}

multibus_result multibus_sleep(multibus_board *board, uint8_t *lines)
{
    multibus_result result = MULTIBUS_OK;
    do {
        *lines = 0;
        result = call_begin(board);
        if (result == MULTIBUS_OK)
            result = call_return(board, doze(board, lines));
    } while (result == MULTIBUS_OK && *lines == 0 && !board->wiring.serves);
    if (result != MULTIBUS_OK)
        *lines = 0;
    return result;
}

static multibus_result ask(multibus_board *board, enum step_kind kind, uint64_t *answer)
{
    uint64_t step = kind;
    multibus_result result = call_begin(board);
    if (result == MULTIBUS_OK)
        result = call_return(board, log_step(board, &step));
    *answer = result == MULTIBUS_OK ? step_value(step) : 0;
    return result;
}

multibus_result multibus_wait_states(multibus_board *board, uint64_t *clocks)
{
    return ask(board, STEP_WAITS, clocks);
}

multibus_result multibus_clocks(multibus_board *board, uint64_t *clocks)
{
    return ask(board, STEP_CLOCKS, clocks);
}

multibus_result call_last_step(multibus_board *board, enum step_kind kind)
{
    multibus_result result = call_begin(board);
    if (result == MULTIBUS_OK)
        result = show_output(board);
    if (result == MULTIBUS_OK)
        result = make_step(board, kind);
    return call_return(board, result == MULTIBUS_OK ? log_wait_for_ever(board) : result);
}

multibus_result multibus_finish(multibus_board *board)
{
    return call_last_step(board, STEP_FINISH);
}
