#include "hub/holds.h"

#include <inttypes.h>

#include "hub/ending.h"
#include "hub/peer.h"
#include "hub/record.h"

enum {
    HOLDS_BETWEEN_REPORTS = MAX_HOLDS_AHEAD / 4
};

static uint64_t end_of(uint64_t start, uint64_t ticks)
{
    return ticks == 0 || start >= LAST_TICK || ticks > LAST_TICK - start ? NEVER : start + ticks;
}

static bool is_possible(const struct seat *seat, const struct held_pins *hold)
{
    const uint64_t dual = seat->wiring.has_dual_port ? 0 : PIN_DUAL;
    return !(hold->pins[ROUTE_HOME] & dual) && !(hold->pins[ROUTE_SECOND] & PIN_DUAL);
}

bool holds_queue(struct seat *seat, const struct hold_columns *columns, struct text *error)
{
    struct hold_feed *feed = &seat->holds;
    if (!hold_columns_agree(columns, seat->wiring.interface_count))
        return text_set(error, "its lists of ticks, pins, watch and expect differ in length");
    if (columns->n_ticks > MAX_HOLDS_AHEAD - (feed->end - feed->taken))
        return text_set(error, "it has more than %d holds waiting", MAX_HOLDS_AHEAD);
    for (size_t i = 0; i < columns->n_ticks; i++) {
        const struct held_pins hold = hold_columns_get(columns, i, seat->wiring.interface_count);
        if (!is_possible(seat, &hold))
            return text_set(error, "it drives a dual port that it does not have");
        feed->ring[feed->end++ % MAX_HOLDS_AHEAD] = (struct queued_hold){.held = hold};
        feed->queued_tick = end_of(feed->queued_tick, hold.ticks);
    }
    return true;
}

/* History is true whatever the epoch, since it tells only of ticks that are complete. */
static bool keep_history(struct seat *seat, const Multibus__Holds *holds, struct text *error)
{
    struct hold_feed *feed = &seat->holds;
    if (holds->n_history > MAX_STEPS_AHEAD || holds->checkpoint.len > MAX_CHECKPOINT_SIZE)
        return text_set(error, "its history or checkpoint is over the limit");
    if (holds->n_history > 0 && holds->history_start != feed->recorded)
        return text_set(error, "its history goes on from word %" PRIu64 ", not %" PRIu64,
                        holds->history_start, feed->recorded);
    if (buffer_word_count(&seat->new_history) + holds->n_history > MAX_STEPS_AHEAD)
        record_progress(seat->hub);
    feed->recorded += holds->n_history;
    if (holds->n_history > 0 && holds->n_ticks == 0)
        seat->reported_tick = NEVER;
    bool kept = buffer_append_words(&seat->new_history, holds->history, holds->n_history);
    if (holds->checkpoint.len > 0) {
        feed->checkpoint.size = 0;
        feed->new_checkpoint = true;
        kept =
            kept && buffer_append(&feed->checkpoint, holds->checkpoint.data, holds->checkpoint.len);
    }
    if (!kept)
        end_without_memory(seat->hub);
    return true;
}

bool holds_receive(struct seat *seat, const Multibus__Holds *holds, struct text *error)
{
    struct hold_feed *feed = &seat->holds;
    if (hub_journals(seat->hub) && !keep_history(seat, holds, error))
        return false;
    if (holds->epoch != seat->epoch || holds->n_ticks == 0)
        return true;
    if (holds->tick != feed->queued_tick)
        return text_set(error, "its holds follow tick %" PRIu64 ", not %" PRIu64, holds->tick,
                        feed->queued_tick);
    if (!holds_queue(seat, &HOLD_COLUMNS_OF(holds), error))
        return false;
    struct queued_hold *last = &feed->ring[(feed->end - 1) % MAX_HOLDS_AHEAD];
    last->resting = holds->resting;
    last->waiting = holds->waiting;
    return true;
}

void holds_cut(struct seat *seat)
{
    struct hub *hub = seat->hub;
    struct hold_feed *feed = &seat->holds;
    /* A journal has only the holds that were taken, so none of those is void. */
    if (!hub->replaying)
        feed->end = feed->taken;
    feed->held_tick = feed->queued_tick = hub->now;
    feed->waiting = false;
    seat_rouse(seat);
    seat->woken = false;
    seat->reported_tick = NEVER;
    seat->epoch++;
}

static void report(struct seat *seat)
{
    uint64_t views[MAX_BUSES] = {0};
    for (uint32_t i = 0; i < seat->wiring.interface_count; i++)
        views[i] = seat_view(seat, i);
    Multibus__Nets nets = MULTIBUS__NETS__INIT;
    nets.epoch = seat->epoch;
    nets.tick = seat->hub->now;
    nets.n_nets = seat->wiring.interface_count;
    nets.nets = views;
    nets.recorded = seat->holds.recorded;
    nets.joined = seat->joined_tick;
    seat_send(seat, MULTIBUS__TO_CLIENT__KIND_NETS, &nets.base);
    seat->reported_tick = seat->hub->now;
    seat->holds.reported = seat->holds.taken;
}

static void take(struct seat *seat)
{
    struct hub *hub = seat->hub;
    struct hold_feed *feed = &seat->holds;
    const struct queued_hold *hold = &feed->ring[feed->taken++ % MAX_HOLDS_AHEAD];
    feed->held_tick = end_of(feed->held_tick, hold->held.ticks);
    feed->waiting = hold->waiting;
    feed->pc = hold->held.pc;
    hub->resting = (hub->resting & ~seat_bit(seat)) | (hold->resting ? seat_bit(seat) : 0);
    for (uint32_t i = 0; i < MAX_BUSES; i++) {
        seat->hold.watch[i] = hold->held.watch[i];
        seat->expect[i] = hold->held.expect[i];
    }
    seat_drive(seat, hold->held.pins);
    if (hub_journals(hub) &&
        !hold_list_add(&feed->new_holds, &hold->held, seat->wiring.interface_count, false))
        end_without_memory(hub);
}

static void count_round_trip(struct seat *seat, bool woken)
{
    /* A board that answers each Nets with a hold of one BCLK is in lock-step, whatever it says. */
    const uint64_t since_report = seat->hub->now - seat->reported_tick;
    if (seat->sync == MULTIBUS__SYNC__LOCKSTEP ||
        (seat->holds.waiting && since_report == seat->wiring.interfaces[ROUTE_HOME].period))
        seat->round_trips.lockstep++;
    else if (woken)
        seat->round_trips.wakes++;
    else if (seat->holds.waiting)
        seat->round_trips.waits++;
}

bool holds_prepare(struct seat *seat)
{
    const struct hub *hub = seat->hub;
    struct hold_feed *feed = &seat->holds;
    const uint64_t tick = hub_next_edge(hub);
    if (seat->woken) {
        count_round_trip(seat, true);
        holds_cut(seat);
    }
    if (feed->taken < feed->end && (hub->now - seat->reported_tick >= hub->report_ticks ||
                                    feed->taken - feed->reported >= HOLDS_BETWEEN_REPORTS))
        report(seat);
    while (feed->held_tick < tick && feed->taken < feed->end)
        take(seat);
    if (feed->held_tick >= tick) {
        const bool for_ever = feed->held_tick == NEVER;
        seat->hold.due = for_ever ? NEVER : timeline_next(&hub->machine.timeline, feed->held_tick);
        return true;
    }
    if (seat->reported_tick != hub->now) {
        if (seat->reported_tick != NEVER)
            count_round_trip(seat, false);
        report(seat);
    }
    return false;
}
