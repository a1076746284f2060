#include "core/drive.h"

#include <inttypes.h>

#include "core/forecast.h"
#include "core/history.h"
#include "core/result.h"
#include "core/session.h"
#include "core/trace.h"

/* History has three words for each exchange: the pins, and the tick and the nets at its end. */
enum {
    EXCHANGE_WORDS = 3
};

static void arrive(multibus_board *board, uint64_t tick, uint64_t nets)
{
    struct pin_state *state = &board->pins;
    state->tick = tick;
    state->nets = nets;
    trace_edge(board, ROUTE_HOME, tick, nets, state->pins, 0);
}

static void arrive_and_record(multibus_board *board)
{
    const struct nets_report *report = &board->session.nets;
    history_add(board, board->pins.pins);
    history_add(board, report->tick);
    history_add(board, report->nets[ROUTE_HOME]);
    arrive(board, report->tick, report->nets[ROUTE_HOME]);
}

static multibus_result recall(multibus_board *board, bool *recalled)
{
    const struct pin_state *state = &board->pins;
    size_t available = 0;
    const multibus_result result = history_await(board, EXCHANGE_WORDS, &available);
    *recalled = result == MULTIBUS_OK && available >= EXCHANGE_WORDS;
    if (!*recalled)
        return result;
    const uint64_t pins = history_next_word(board);
    const uint64_t tick = history_next_word(board);
    if (pins != state->pins || tick < state->tick || tick > earlier(state->until, LAST_TICK))
        return result_set(board, MULTIBUS_DIVERGED,
                          "board %s behaves differently after BCLK %" PRIu64 ": now pins 0x%" PRIX64
                          ", before 0x%" PRIX64,
                          board->described->name,
                          state->tick / board->wiring.interfaces[ROUTE_HOME].period, state->pins,
                          pins);
    arrive(board, tick, history_next_word(board));
    return MULTIBUS_OK;
}

multibus_result drive_start(multibus_board *board)
{
    bool recalled = false;
    board->pins.until = NEVER;
    multibus_result result = recall(board, &recalled);
    while (result == MULTIBUS_OK && !recalled && board->session.nets.epoch == 0)
        result = session_wait(board);
    if (result == MULTIBUS_OK && !recalled)
        arrive_and_record(board);
    return result;
}

void drive_begin(multibus_board *board, uint64_t pins, uint64_t bclks, uint64_t watch)
{
    struct pin_state *state = &board->pins;
    const uint64_t period = board->wiring.interfaces[ROUTE_HOME].period;
    state->driving = true;
    state->sent = false;
    state->pins = pins;
    state->watch = watch;
    state->expect = state->nets & watch;
    state->until = bclks == 0 || bclks > LAST_TICK / period
                       ? NEVER
                       : edge_after(state->tick, period) + (bclks - 1) * period;
}

/* The end of the hold that the hub gets. A trace needs every BCLK, and so gets them one by one. */
static uint64_t last_tick(const multibus_board *board)
{
    const struct pin_state *state = &board->pins;
    return board->vcd != NULL ? edge_after(state->tick, board->wiring.interfaces[ROUTE_HOME].period)
                              : state->until;
}

static void send_hold(multibus_board *board)
{
    const struct pin_state *state = &board->pins;
    const uint64_t from = board->session.nets.tick;
    const uint64_t last = last_tick(board);
    const struct held_pins held = {.ticks = last == NEVER ? 0 : last - from,
                                   .pins = {state->pins},
                                   .watch = {state->watch},
                                   .expect = {state->expect}};
    if (!hold_list_add(&board->forecast.holds, &held, board->wiring.interface_count, false))
        result_no_memory(board);
    Multibus__Holds holds = MULTIBUS__HOLDS__INIT;
    holds.waiting = true;
    holds.resting = state->until == NEVER;
    board->session.epoch = board->session.nets.epoch;
    forecast_send_list(board, from, holds);
}

static multibus_result exchange(multibus_board *board)
{
    struct pin_state *state = &board->pins;
    const struct nets_report *report = &board->session.nets;
    bool recalled = false;
    multibus_result result = recall(board, &recalled);
    while (result == MULTIBUS_OK && !recalled) {
        if (report->tick > state->tick &&
            (report->tick >= last_tick(board) ||
             (report->nets[ROUTE_HOME] & state->watch) != state->expect)) {
            state->sent = false;
            arrive_and_record(board);
            break;
        }
        if (report->epoch != 0 && (!state->sent || board->session.epoch != report->epoch)) {
            state->sent = true;
            send_hold(board);
        }
        result = session_wait(board);
    }
    return result;
}

multibus_result drive_await(multibus_board *board)
{
    struct pin_state *state = &board->pins;
    multibus_result result = MULTIBUS_OK;
    do
        result = exchange(board);
    while (result == MULTIBUS_OK && state->tick < state->until &&
           (state->nets & state->watch) == state->expect);
    state->driving = result != MULTIBUS_OK;
    return result;
}
