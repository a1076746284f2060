/* The handle: its life, its callbacks and its properties. */
#include <stdlib.h>
#include <string.h>

#include "core/call.h"
#include "core/guesses.h"
#include "core/history.h"
#include "core/map.h"
#include "core/pins.h"
#include "core/session.h"

enum {
    OPTION_LIMIT = 4096
};

const char *multibus_version(void)
{
    return MULTIBUS_VERSION;
}

multibus_board *multibus_new(void)
{
    multibus_board *board = calloc(1, sizeof *board);
    if (board != NULL) {
        board->session.board = board;
        board->blocking = true;
        board->key = MULTIBUS_NO_KEY;
    }
    return board;
}

void multibus_free(multibus_board *board)
{
    if (board == NULL)
        return;
    if (board->vcd != NULL)
        vcd_close(board->vcd);
    if (board->close_trace != NULL)
        board->close_trace(board->trace.context);
    session_close(board);
    history_free(&board->history);
    hold_list_free(&board->forecast.holds);
    buffer_free(&board->peek.bytes);
    guesses_free(&board->guesses);
    log_free(&board->log);
    map_free(&board->map);
    for (size_t i = 0; i < OPTION_COUNT; i++)
        free(board->options[i]);
    free(board);
}

multibus_result multibus_set(multibus_board *board, multibus_option option, const char *value)
{
    if (board->opened)
        return result_set(board, MULTIBUS_MISUSE, "options must be set before attaching");
    if ((uint32_t)option >= OPTION_COUNT)
        return result_set(board, MULTIBUS_MISUSE, "there is no option %d", (int)option);
    if (value == NULL)
        return board->status;
    if (strlen(value) > OPTION_LIMIT)
        return result_set(board, MULTIBUS_MISUSE, "an option has at most %d bytes", OPTION_LIMIT);
    char *copy = strdup(value);
    if (copy == NULL)
        return result_no_memory(board);
    free(board->options[option]);
    board->options[option] = copy;
    return board->status;
}

void board_use_link(multibus_board *board, const struct link *link, uint64_t token)
{
    board->session.link = *link;
    board->session.token = token;
}

static int64_t console_property(const Multibus__Device *console, multibus_property property)
{
    if (console == NULL)
        return -1;
    if (property == MULTIBUS_CONSOLE_ESCAPE)
        return console->escape;
    return console->has_input ? -1 : 1;
}

int64_t multibus_get(const multibus_board *board, multibus_property property)
{
    if (board->level == LEVEL_NONE)
        return -1;
    const Multibus__Board *described = board->described;
    const struct interface_timing *home = &board->wiring.interfaces[ROUTE_HOME];
    switch (property) {
    case MULTIBUS_CLK_HZ:
        return described->clk_hz;
    case MULTIBUS_BCLK_HZ:
        return board->system->buses[described->slots[ROUTE_HOME]->bus]->bclk_hz;
    case MULTIBUS_SLOT:
        return described->slots[ROUTE_HOME]->number;
    case MULTIBUS_STRAPS:
        return board->wiring.straps;
    case MULTIBUS_IRQ:
        return described->irq | (board->map.console != NULL ? board->map.console->irq : 0);
    case MULTIBUS_VECTOR:
        return described->bus_vectors ? -1 : (int64_t)described->vector;
    case MULTIBUS_START:
        return described->has_start ? (int64_t)described->start : -1;
    case MULTIBUS_TIMEOUT_BCLKS:
        return (int64_t)(home->timeout / home->period);
    case MULTIBUS_CONSOLE_ESCAPE:
    case MULTIBUS_CONSOLE_KEYS:
        return console_property(board->map.console, property);
    case MULTIBUS_CPU:
        return described->cpu;
    default:
        return -1;
    }
}

void multibus_on_wait(multibus_board *board, bool (*waiting)(void *context), void *context)
{
    board->waiting = waiting;
    board->waiting_context = context;
}

multibus_result multibus_on_serve(multibus_board *board,
                                  uint16_t (*serve)(void *context, enum i8289_status status,
                                                    uint32_t address, multibus_width width,
                                                    uint16_t value),
                                  void *context)
{
    if (board->opened)
        return result_set(board, MULTIBUS_MISUSE,
                          "a slave's callback must be set before attaching");
    board->serve = serve;
    board->serve_context = context;
    return board->status;
}

void multibus_set_blocking(multibus_board *board, bool blocking)
{
    board->blocking = blocking;
}

int multibus_descriptor(const multibus_board *board, bool *writable, int *timeout_ms)
{
    const struct link *link = &board->session.link;
    *writable = false;
    *timeout_ms = 0;
    return link->descriptor != NULL ? link->descriptor(link->context, writable, timeout_ms) : -1;
}

multibus_result multibus_fail(multibus_board *board, const char *message)
{
    if (board->status != MULTIBUS_OK)
        return board->status;
    board->session.failing = true;
    text_set(&board->session.failure, "%s", message);
    return board->level == LEVEL_PINS ? pins_fail(board) : call_last_step(board, STEP_FAIL);
}
