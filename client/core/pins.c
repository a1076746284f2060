#include "core/pins.h"

#include "core/attach.h"
#include "core/drive.h"
#include "core/map.h"
#include "core/result.h"

#define DRIVABLE_PINS                                                                              \
    (LINES_REQUEST | LINES_REPLY | MULTIBUS_INT | MULTIBUS_LOCK | MULTIBUS_BUSY | MULTIBUS_CBRQ |  \
     MULTIBUS_BREQ | MULTIBUS_FINISHED)

static multibus_result give_nets(const multibus_board *board, multibus_result result,
                                 uint64_t *bclk, uint64_t *nets)
{
    const bool good = result == MULTIBUS_OK;
    *bclk = good ? board->pins.tick / board->wiring.interfaces[ROUTE_HOME].period : 0;
    *nets = good ? board->pins.nets : 0;
    return result;
}

multibus_result pins_attach(multibus_board *board, uint64_t *bclk, uint64_t *nets)
{
    multibus_result result = attach_pins(board);
    if (result == MULTIBUS_OK)
        result = drive_start(board);
    if (result == MULTIBUS_OK) {
        board->level = LEVEL_PINS;
        board->execution = map_power_on_execution(board, 0);
        board->pins.lead = master_power_on(&board->wiring, board->pins.tick).lead;
    }
    return give_nets(board, result, bclk, nets);
}

multibus_result pins_fail(multibus_board *board)
{
    multibus_result result = board->pins.driving ? drive_await(board) : MULTIBUS_OK;
    if (result == MULTIBUS_OK) {
        drive_begin(board, board->pins.pins | PIN_FAILED, 0, 0);
        result = drive_await(board);
    }
    return result;
}

static void compare_with_shadow(multibus_board *board, const char *pin, bool theirs, bool ours)
{
    struct session *session = &board->session;
    const bool in_init = board->pins.saw_init || (board->pins.nets & MULTIBUS_INIT);
    if (theirs == ours || in_init || session->failing)
        return;
    session->failing = session->shadow_failed = true;
    text_set(&session->failure, "its arbiter %s %s where an 8289 %s",
             theirs ? "asserts" : "does not assert", pin, ours ? "does" : "does not");
}

multibus_result multibus_show_clock(multibus_board *board, uint32_t pins)
{
    const multibus_result result = result_enter(board, LEVEL_PINS);
    if (result != MULTIBUS_OK || !board->described->shadow)
        return result;
    struct pin_state *state = &board->pins;
    const uint32_t shown = pins & (I8289_STATUS | I8289_LOCK | I8289_SYSB | I8289_CRQLCK);
    state->shadow = arbiter_clk(state->shadow,
                                shown | board->wiring.straps | (state->saw_init ? I8289_INIT : 0U));
    compare_with_shadow(board, "AEN", pins & I8289_AEN, state->shadow & I8289_AEN);
    return MULTIBUS_OK;
}

static void shadow_bclk(multibus_board *board, uint64_t pins)
{
    struct pin_state *state = &board->pins;
    state->shadow = arbiter_bclk(state->shadow, interface_arbiter_inputs(state->nets));
    const uint32_t ours = arbiter_outputs(state->shadow, 0);
    compare_with_shadow(board, "BUSY", pins & MULTIBUS_BUSY, ours & I8289_BUSY);
    compare_with_shadow(board, "BREQ", pins & MULTIBUS_BREQ, ours & I8289_BREQ);
    if (board->described->cbrq == MULTIBUS__CBRQ__CBRQ_BUS)
        compare_with_shadow(board, "CBRQ", pins & MULTIBUS_CBRQ, ours & I8289_CBRQ);
    state->saw_init = (state->nets & MULTIBUS_INIT) != 0;
}

static multibus_result begin_tick(multibus_board *board, uint64_t pins, uint64_t hold,
                                  uint64_t watch)
{
    if (pins & ~DRIVABLE_PINS)
        return result_set(board, MULTIBUS_MISUSE, "a board cannot drive INIT, BPRN or SELECTED");
    if (board->described->shadow && hold != 1 && !(pins & MULTIBUS_FINISHED))
        return result_set(board, MULTIBUS_MISUSE, "with shadow = yes, a hold lasts one BCLK");
    if (board->described->shadow)
        shadow_bclk(board, pins);
    drive_begin(board, pins | (board->session.failing ? PIN_FAILED : 0), hold, watch);
    return MULTIBUS_OK;
}

multibus_result multibus_tick_bus(multibus_board *board, uint64_t pins, uint64_t hold,
                                  uint64_t watch, uint64_t *bclk, uint64_t *nets)
{
    multibus_result result = result_enter(board, LEVEL_PINS);
    if (result == MULTIBUS_OK && !board->pins.driving)
        result = begin_tick(board, pins, hold, watch);
    if (result == MULTIBUS_OK)
        result = drive_await(board);
    return give_nets(board, result, bclk, nets);
}

/* Runs the library's interface through a BCLK edge, and starts to drive its pins. */
static void begin_port_edge(multibus_board *board, uint64_t tick, uint32_t pins, uint64_t lines)
{
    struct pin_state *state = &board->pins;
    const bool waits =
        state->in_cycle && arbiter_is_system_clock(pins) && !(state->result & MULTIBUS_XACK);
    uint16_t data = 0;
    state->interface.nets = state->nets;
    state->result &= state->nets & MULTIBUS_INIT ? 0 : LINES_REPLY;
    state->result |= state->nets & (MULTIBUS_INT | MULTIBUS_INIT);
    const struct interface_timing *timing = &board->wiring.interfaces[ROUTE_HOME];
    if (interface_edge(&state->interface, timing, tick, &data))
        state->result |= MULTIBUS_XACK | (uint64_t)data << MULTIBUS_DATA_SHIFT;
    else if (waits && (state->interface.arbiter & I8289_AEN) &&
             interface_is_free(&state->interface, tick))
        interface_command(&state->interface, timing, tick, interface_request(pins, lines));
    const uint64_t own = lines & (MULTIBUS_INT | MULTIBUS_FINISHED);
    drive_begin(board, interface_pins(&state->interface, pins & I8289_LOCK) | own, 1, 0);
}

static multibus_result run_to_clk_edge(multibus_board *board, uint32_t pins, uint64_t lines)
{
    struct pin_state *state = &board->pins;
    multibus_result result = state->driving ? drive_await(board) : MULTIBUS_OK;
    while (result == MULTIBUS_OK) {
        const uint64_t tick = edge_after(state->tick, board->wiring.interfaces[ROUTE_HOME].period);
        const uint64_t span = (tick - state->tick) * board->wiring.clk_hz;
        if (span > state->lead)
            break;
        state->lead -= span;
        begin_port_edge(board, tick, pins, lines);
        result = drive_await(board);
    }
    return result;
}

multibus_result multibus_tick_processor(multibus_board *board, uint32_t pins, uint64_t lines,
                                        uint64_t *nets)
{
    struct pin_state *state = &board->pins;
    const uint32_t inputs =
        (pins & (I8289_STATUS | I8289_LOCK | I8289_SYSB | I8289_CRQLCK)) | board->wiring.straps;
    multibus_result result = result_enter(board, LEVEL_PINS);
    if (result == MULTIBUS_OK)
        result = run_to_clk_edge(board, inputs, lines);
    *nets = result == MULTIBUS_OK ? state->result : 0;
    if (result != MULTIBUS_OK)
        return result;
    const uint32_t init = state->result & MULTIBUS_INIT ? I8289_INIT : 0U;
    state->interface.arbiter = arbiter_clk(state->interface.arbiter, inputs | init);
    state->lead += board->wiring.timeline.tick_hz;
    state->in_cycle = arbiter_is_system_clock(inputs);
    if (!state->in_cycle)
        state->result &= ~LINES_REPLY;
    return MULTIBUS_OK;
}
