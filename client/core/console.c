#include "core/console.h"

#include "core/log.h"

enum {
    /* Asking the host costs a system call. It also keeps two asks from falling on one clock, where
     * a replay could not tell which of them got the key. */
    KEY_POLL_CLOCKS = 512,
    /* The values of a key's INPUT step, beside the bytes. */
    INPUT_NO_KEY = 0x100,
    INPUT_NO_MORE_KEYS = 0x101
};

#define PAUSE_FOR_KEY (STEP_PAUSE | STEP_WORD)

void multibus_on_console(multibus_board *board, void (*print)(void *context, uint8_t byte),
                         int (*key)(void *context, bool idle), void *context)
{
    board->print = print;
    board->next_key = key;
    board->console_context = context;
}

static uint64_t use_host_key(multibus_board *board)
{
    const int key = board->key;
    board->key = MULTIBUS_NO_KEY;
    if (key >= 0)
        return (uint8_t)key;
    return key == MULTIBUS_NO_KEY ? INPUT_NO_KEY : INPUT_NO_MORE_KEYS;
}

/* The pause comes first, so that no wrong guess can take the key back. */
static multibus_result take_key(multibus_board *board)
{
    uint64_t step = 0;
    bool recalled = false;
    multibus_result result = log_idle_step(board, PAUSE_FOR_KEY);
    if (result == MULTIBUS_OK)
        result = log_recall(board, &step, &recalled);
    if (result != MULTIBUS_OK)
        return result;
    step = step_with_value(STEP_INPUT, recalled ? step_value(step) : use_host_key(board));
    if (recalled)
        result = log_step(board, &step);
    else
        log_input(board, step_value(step));
    if (step_value(step) <= UINT8_MAX)
        device_receive(&board->execution.console, (uint8_t)step_value(step));
    board->execution.keys_ended = step_value(step) == INPUT_NO_MORE_KEYS;
    return result;
}

static multibus_result poll_host(multibus_board *board, bool idle)
{
    struct execution *execution = &board->execution;
    execution->next_key_poll = execution->clocks + KEY_POLL_CLOCKS;
    uint64_t step = 0;
    bool recalled = false;
    const multibus_result result = log_recall(board, &step, &recalled);
    if (recalled || result != MULTIBUS_OK) {
        const bool came_here = step == (PAUSE_FOR_KEY | step_with_value(0, execution->idle));
        return result == MULTIBUS_OK && came_here ? take_key(board) : result;
    }
    /* A restarted board's pins may be on record beyond its history, and a key would change them. */
    if (!board_runs_ahead(board) && !board->forecast.caught_up)
        return MULTIBUS_OK;
    if (board->key == MULTIBUS_NO_KEY)
        board->key = board->next_key != NULL ? board->next_key(board->console_context, idle)
                                             : MULTIBUS_NO_MORE_KEYS;
    return board->key != MULTIBUS_NO_KEY ? take_key(board) : MULTIBUS_OK;
}

static multibus_result offer_key(multibus_board *board, bool idle)
{
    struct execution *execution = &board->execution;
    struct device *console = &execution->console;
    device_update(console, execution->clocks);
    const bool asks = device_has_keyboard(console) && device_wants_key(console) &&
                      !execution->keys_ended && execution->clocks >= execution->next_key_poll;
    return asks ? poll_host(board, idle) : MULTIBUS_OK;
}

multibus_result console_read(multibus_board *board, uint32_t port, uint16_t *value)
{
    const multibus_result result = offer_key(board, false);
    *value = device_read(&board->execution.console, board->execution.clocks, port);
    return result;
}

multibus_result console_write(multibus_board *board, uint32_t port, uint8_t byte)
{
    const int32_t printed =
        device_write(&board->execution.console, board->execution.clocks, port, byte);
    if (printed == NOTHING_PRINTED)
        return MULTIBUS_OK;
    uint64_t step = step_with_value(STEP_OUTPUT, (uint64_t)printed);
    board->execution.printed = true;
    return log_step(board, &step);
}

static bool interrupts_on_key(const multibus_board *board)
{
    return board->map.console != NULL && device_interrupts_on_key(&board->execution.console);
}

multibus_result console_look(multibus_board *board, bool idle, uint8_t *lines)
{
    *lines = 0;
    if (!interrupts_on_key(board))
        return MULTIBUS_OK;
    const multibus_result result = offer_key(board, idle);
    *lines = device_lines(&board->execution.console);
    return result;
}

bool console_may_wake(const multibus_board *board)
{
    return interrupts_on_key(board) && !board->map.console->has_input &&
           !board->execution.keys_ended && device_wants_key(&board->execution.console);
}

void console_poll_soon(multibus_board *board)
{
    board->execution.next_key_poll = 0;
}
