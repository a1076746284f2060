#include "core/drive.h"

#include <inttypes.h>

/* History has three words for each exchange: the pins, and the tick and the nets at its end. */
enum {
    EXCHANGE_WORDS = 3
};

void drive_init(struct drive *drive, struct session *session, struct trace *trace)
{
    *drive = (struct drive){.session = session, .trace = trace, .until = NEVER};
}

void drive_free(struct drive *drive)
{
    hold_list_free(&drive->holds);
}

static uint64_t period_of(const struct drive *drive)
{
    return drive->session->terms.wiring.interfaces[ROUTE_HOME].period;
}

static void arrive(struct drive *drive, uint64_t tick, uint64_t nets)
{
    drive->tick = tick;
    drive->nets = nets;
    trace_edge(drive->trace, ROUTE_HOME, tick, nets, drive->pins, 0);
}

static void arrive_and_record(struct drive *drive)
{
    const struct nets_report *report = &drive->session->nets;
    struct history *history = &drive->session->history;
    history_add(history, drive->pins);
    history_add(history, report->tick);
    history_add(history, report->nets[ROUTE_HOME]);
    arrive(drive, report->tick, report->nets[ROUTE_HOME]);
}

static multibus_result recall(struct drive *drive, bool *recalled)
{
    struct session *session = drive->session;
    struct history *history = &session->history;
    const multibus_result result = session_await_history(session, EXCHANGE_WORDS);
    *recalled = result == MULTIBUS_OK && history_words_here(history) >= EXCHANGE_WORDS;
    if (!*recalled)
        return result;
    const uint64_t pins = history_next_word(history);
    const uint64_t tick = history_next_word(history);
    if (pins != drive->pins || tick < drive->tick || tick > earlier(drive->until, LAST_TICK))
        return result_set(session->result, MULTIBUS_DIVERGED,
                          "board %s behaves differently after BCLK %" PRIu64 ": now pins 0x%" PRIX64
                          ", before 0x%" PRIX64,
                          session->terms.described->name, drive->tick / period_of(drive),
                          drive->pins, pins);
    arrive(drive, tick, history_next_word(history));
    return MULTIBUS_OK;
}

multibus_result drive_listen(struct drive *drive)
{
    struct session *session = drive->session;
    const struct end_report *end = &session->end;
    session_listen(session, true);
    for (enum heard heard; (heard = session_next(session)) != HEARD_NOTHING;) {
        if (heard == HEARD_END && end->has_nets && drive->sent && drive->tick < end->tick)
            trace_edge(drive->trace, ROUTE_HOME, end->tick, end->nets[ROUTE_HOME], drive->pins, 0);
    }
    return session_outcome(session);
}

multibus_result drive_start(struct drive *drive)
{
    bool recalled = false;
    multibus_result result = recall(drive, &recalled);
    while (result == MULTIBUS_OK && !recalled && drive->session->nets.epoch == 0)
        result = drive_listen(drive);
    if (result == MULTIBUS_OK && !recalled)
        arrive_and_record(drive);
    return result;
}

void drive_begin(struct drive *drive, uint64_t pins, uint64_t bclks, uint64_t watch)
{
    const uint64_t period = period_of(drive);
    drive->driving = true;
    drive->sent = false;
    drive->pins = pins;
    drive->watch = watch;
    drive->expect = drive->nets & watch;
    drive->until = bclks == 0 || bclks > LAST_TICK / period
                       ? NEVER
                       : edge_after(drive->tick, period) + (bclks - 1) * period;
}

/* The end of the hold that the hub gets. A trace needs every BCLK, and so gets them one by one. */
static uint64_t last_tick(const struct drive *drive)
{
    return trace_is_wanted(drive->trace) ? edge_after(drive->tick, period_of(drive)) : drive->until;
}

static void send_hold(struct drive *drive)
{
    struct session *session = drive->session;
    const uint64_t from = session->nets.tick;
    const uint64_t last = last_tick(drive);
    const struct held_pins held = {.ticks = last == NEVER ? 0 : last - from,
                                   .pins = {drive->pins},
                                   .watch = {drive->watch},
                                   .expect = {drive->expect}};
    if (!hold_list_add(&drive->holds, &held, session->terms.wiring.interface_count, false))
        result_no_memory(session->result);
    Multibus__Holds holds = MULTIBUS__HOLDS__INIT;
    holds.waiting = true;
    holds.resting = drive->until == NEVER;
    session_enter_epoch(session, session->nets.epoch);
    session_send_holds(session, &drive->holds, from, holds);
}

static multibus_result exchange(struct drive *drive)
{
    const struct nets_report *report = &drive->session->nets;
    bool recalled = false;
    multibus_result result = recall(drive, &recalled);
    while (result == MULTIBUS_OK && !recalled) {
        if (report->tick > drive->tick &&
            (report->tick >= last_tick(drive) ||
             (report->nets[ROUTE_HOME] & drive->watch) != drive->expect)) {
            drive->sent = false;
            arrive_and_record(drive);
            break;
        }
        if (report->epoch != 0 && (!drive->sent || drive->session->epoch != report->epoch)) {
            drive->sent = true;
            send_hold(drive);
        }
        result = drive_listen(drive);
    }
    return result;
}

multibus_result drive_await(struct drive *drive)
{
    multibus_result result = MULTIBUS_OK;
    do
        result = exchange(drive);
    while (result == MULTIBUS_OK && drive->tick < drive->until &&
           (drive->nets & drive->watch) == drive->expect);
    drive->driving = result != MULTIBUS_OK;
    return result;
}
