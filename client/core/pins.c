#include "core/pins.h"

#define DRIVABLE_PINS                                                                              \
    (LINES_REQUEST | LINES_REPLY | MULTIBUS_INT | MULTIBUS_LOCK | MULTIBUS_BUSY | MULTIBUS_CBRQ |  \
     MULTIBUS_BREQ | MULTIBUS_FINISHED)

multibus_result pins_give_nets(const multibus_board *board, multibus_result result, uint64_t *bclk,
                               uint64_t *nets)
{
    const bool good = result == MULTIBUS_OK;
    *bclk = good ? board->drive.tick / board_terms(board)->wiring.interfaces[ROUTE_HOME].period : 0;
    *nets = good ? board->drive.nets : 0;
    return result;
}

multibus_result pins_fail(multibus_board *board)
{
    multibus_result result = board->drive.driving ? drive_await(&board->drive) : MULTIBUS_OK;
    if (result == MULTIBUS_OK) {
        drive_begin(&board->drive, board->drive.pins | PIN_FAILED, 0, 0);
        result = drive_await(&board->drive);
    }
    return result;
}

static void compare_with_shadow(multibus_board *board, const char *pin, bool theirs, bool ours)
{
    struct session *session = &board->session;
    const bool in_init = board->chips.saw_init || (board->drive.nets & MULTIBUS_INIT);
    if (theirs == ours || in_init || session->failing)
        return;
    struct text text;
    text_set(&text, "its arbiter %s %s where an 8289 %s", theirs ? "asserts" : "does not assert",
             pin, ours ? "does" : "does not");
    session_fail(session, text.text, true);
}

multibus_result multibus_show_clock(multibus_board *board, uint32_t pins)
{
    const multibus_result result = call_enter(board, LEVEL_PINS);
    if (result != MULTIBUS_OK || !board_terms(board)->described->shadow)
        return result;
    struct pin_chips *chips = &board->chips;
    const uint32_t shown = pins & (I8289_STATUS | I8289_LOCK | I8289_SYSB | I8289_CRQLCK);
    chips->shadow = arbiter_clk(chips->shadow, shown | board_terms(board)->wiring.straps |
                                                   (chips->saw_init ? I8289_INIT : 0U));
    compare_with_shadow(board, "AEN", pins & I8289_AEN, chips->shadow & I8289_AEN);
    return MULTIBUS_OK;
}

static void shadow_bclk(multibus_board *board, uint64_t pins)
{
    struct pin_chips *chips = &board->chips;
    chips->shadow = arbiter_bclk(chips->shadow, interface_arbiter_inputs(board->drive.nets));
    const uint32_t ours = arbiter_outputs(chips->shadow, 0);
    compare_with_shadow(board, "BUSY", pins & MULTIBUS_BUSY, ours & I8289_BUSY);
    compare_with_shadow(board, "BREQ", pins & MULTIBUS_BREQ, ours & I8289_BREQ);
    if (board_terms(board)->described->cbrq == MULTIBUS__CBRQ__CBRQ_BUS)
        compare_with_shadow(board, "CBRQ", pins & MULTIBUS_CBRQ, ours & I8289_CBRQ);
    chips->saw_init = (board->drive.nets & MULTIBUS_INIT) != 0;
}

static multibus_result begin_tick(multibus_board *board, uint64_t pins, uint64_t hold,
                                  uint64_t watch)
{
    if (pins & ~DRIVABLE_PINS)
        return call_misuse(board, "a board cannot drive INIT, BPRN or SELECTED");
    if (board_terms(board)->described->shadow && hold != 1 && !(pins & MULTIBUS_FINISHED))
        return call_misuse(board, "with shadow = yes, a hold lasts one BCLK");
    if (board_terms(board)->described->shadow)
        shadow_bclk(board, pins);
    drive_begin(&board->drive, pins | (board->session.failing ? PIN_FAILED : 0), hold, watch);
    return MULTIBUS_OK;
}

multibus_result multibus_tick_bus(multibus_board *board, uint64_t pins, uint64_t hold,
                                  uint64_t watch, uint64_t *bclk, uint64_t *nets)
{
    multibus_result result = call_enter(board, LEVEL_PINS);
    if (result == MULTIBUS_OK && !board->drive.driving)
        result = begin_tick(board, pins, hold, watch);
    if (result == MULTIBUS_OK)
        result = drive_await(&board->drive);
    return pins_give_nets(board, result, bclk, nets);
}

/* Runs the library's interface through a BCLK edge, and starts to drive its pins. */
static void begin_interface_edge(multibus_board *board, uint64_t tick, uint32_t pins,
                                 uint64_t lines)
{
    struct pin_chips *chips = &board->chips;
    const bool waits =
        chips->in_cycle && arbiter_is_system_clock(pins) && !(chips->answer & MULTIBUS_XACK);
    uint16_t data = 0;
    chips->interface.nets = board->drive.nets;
    chips->answer &= board->drive.nets & MULTIBUS_INIT ? 0 : LINES_REPLY;
    chips->answer |= board->drive.nets & (MULTIBUS_INT | MULTIBUS_INIT);
    const struct interface_timing *timing = &board_terms(board)->wiring.interfaces[ROUTE_HOME];
    if (interface_edge(&chips->interface, timing, tick, &data))
        chips->answer |= MULTIBUS_XACK | (uint64_t)data << MULTIBUS_DATA_SHIFT;
    else if (waits && (chips->interface.arbiter & I8289_AEN) &&
             interface_is_free(&chips->interface, tick))
        interface_command(&chips->interface, timing, tick, interface_request(pins, lines));
    const uint64_t own = lines & (MULTIBUS_INT | MULTIBUS_FINISHED);
    drive_begin(&board->drive, interface_pins(&chips->interface, pins & I8289_LOCK) | own, 1, 0);
}

static multibus_result run_to_clk_edge(multibus_board *board, uint32_t pins, uint64_t lines)
{
    struct pin_chips *chips = &board->chips;
    multibus_result result = board->drive.driving ? drive_await(&board->drive) : MULTIBUS_OK;
    while (result == MULTIBUS_OK) {
        const uint64_t tick =
            edge_after(board->drive.tick, board_terms(board)->wiring.interfaces[ROUTE_HOME].period);
        const uint64_t span = (tick - board->drive.tick) * board_terms(board)->wiring.clk_hz;
        if (span > chips->lead)
            break;
        chips->lead -= span;
        begin_interface_edge(board, tick, pins, lines);
        result = drive_await(&board->drive);
    }
    return result;
}

multibus_result multibus_tick_processor(multibus_board *board, uint32_t pins, uint64_t lines,
                                        uint64_t *nets)
{
    struct pin_chips *chips = &board->chips;
    const uint32_t inputs = (pins & (I8289_STATUS | I8289_LOCK | I8289_SYSB | I8289_CRQLCK)) |
                            board_terms(board)->wiring.straps;
    multibus_result result = call_enter(board, LEVEL_PINS);
    if (result == MULTIBUS_OK)
        result = run_to_clk_edge(board, inputs, lines);
    *nets = result == MULTIBUS_OK ? chips->answer : 0;
    if (result != MULTIBUS_OK)
        return result;
    const uint32_t init = chips->answer & MULTIBUS_INIT ? I8289_INIT : 0U;
    chips->interface.arbiter = arbiter_clk(chips->interface.arbiter, inputs | init);
    chips->lead += board_terms(board)->wiring.timeline.tick_hz;
    chips->in_cycle = arbiter_is_system_clock(inputs);
    if (!chips->in_cycle)
        chips->answer &= ~LINES_REPLY;
    return MULTIBUS_OK;
}
