#include "hub/advance.h"

#include "hub/breaks.h"
#include "hub/ending.h"
#include "hub/holds.h"
#include "hub/steps.h"
#include "hub/tracing.h"
#include "hub/transfers.h"

/* Ticks with work in one slice. It is no more than the holds that a replay can queue at once. */
enum {
    SLICE = MAX_HOLDS_AHEAD
};

static uint64_t backplane_due(const struct hub *hub, uint32_t bus)
{
    const struct backplane *backplane = &hub->machine.backplanes[bus];
    if (backplane_is_changing(backplane))
        return edge_after(hub->now, hub->machine.timeline.periods[bus]);
    return machine_tick(&hub->machine, bus, backplane->slaves.due);
}

static uint64_t seats_due(const struct hub *hub, uint32_t boards)
{
    uint64_t due = NEVER;
    for (uint32_t rest = boards; rest != 0; rest &= rest - 1)
        due = earlier(due, hub->seats[lowest_index(rest)].hold.due);
    return due;
}

static uint64_t machine_due(const struct hub *hub)
{
    uint64_t due = earlier(earlier(hub->deadlock_tick, hub->review_tick), hub->init_end);
    for (uint32_t bus = 0; bus < hub->machine.bus_count; bus++)
        due = earlier(due, backplane_due(hub, bus));
    return due;
}

static inline bool is_dormant(const struct seat *seat)
{
    return seat->hold.due == NEVER && seat->expect[ROUTE_HOME] == 0 &&
           ((seat->hold.watch[ROUTE_HOME] & ~CALLING_LINES) | seat->hold.watch[ROUTE_SECOND]) == 0;
}

static inline void prepare_seat(struct hub *hub, struct seat *seat)
{
    if (!(seat->runs_ahead ? steps_prepare(seat) : holds_prepare(seat))) {
        hub->starved |= seat_bit(seat);
        return;
    }
    hub->watching |= seat_bit(seat);
    hub->unchecked |= seat_bit(seat);
    if (is_dormant(seat))
        hub->dormant |= seat_bit(seat);
}

/* Returns the first tick on which a board is then due. */
static inline uint64_t prepare(struct hub *hub, uint64_t tick)
{
    uint64_t due = NEVER;
    for (uint32_t rest = hub->on_bus & ~hub->dormant; rest != 0; rest &= rest - 1) {
        struct seat *seat = &hub->seats[lowest_index(rest)];
        if (seat->hold.due <= tick)
            prepare_seat(hub, seat);
        due = earlier(due, seat->hold.due);
    }
    return due;
}

void advance_prepare(struct hub *hub)
{
    hub->starved = 0;
    prepare(hub, hub_next_edge(hub));
}

static inline bool is_disturbed(const struct seat *seat, uint32_t port)
{
    return (seat_view(seat, port) & seat->hold.watch[port]) != seat->expect[port];
}

/* Wakes those of these boards whose watched nets have changed. Returns whether there were any. */
static inline bool wake(struct hub *hub, uint32_t boards)
{
    const uint32_t watching = hub->watching;
    for (uint32_t rest = boards & watching; rest != 0; rest &= rest - 1) {
        struct seat *seat = &hub->seats[lowest_index(rest)];
        if (is_disturbed(seat, ROUTE_HOME) ||
            (seat->hold.watch[ROUTE_SECOND] != 0 && is_disturbed(seat, ROUTE_SECOND))) {
            seat_rouse(seat);
            seat->woken = true;
        }
    }
    hub->unchecked = 0;
    return hub->watching != watching;
}

/* The dormant boards that nothing can have called. */
static inline uint32_t left_in_peace(const struct hub *hub)
{
    const struct backplane *backplane = &hub->machine.backplanes[0];
    if (hub->machine.bus_count > 1)
        return 0;
    return hub->dormant & ~machine_boards_in(&hub->machine, 0, backplane_called_slots(backplane));
}

static void note_events(struct hub *hub, uint32_t bus, uint32_t events)
{
    const struct backplane *backplane = &hub->machine.backplanes[bus];
    if (events & BUS_PRINTED) {
        const uint8_t byte = (uint8_t)backplane->slaves.printed;
        if (!buffer_append(&hub->printed, &byte, 1))
            end_without_memory(hub);
    }
    if ((events & BUS_TIMED_OUT) || ((events & BUS_COMMAND_ENDED) && hub->host.transfer != NULL))
        transfers_note(hub, bus);
    if (hub->break_count > 0)
        breaks_check(hub, bus, events);
    if (events & BUS_BREACHED)
        end_for_breach(hub);
}

/* Returns whether the backplane had anything to do. */
static inline bool complete_on(struct hub *hub, uint32_t bus, uint64_t bclk)
{
    struct backplane *backplane = &hub->machine.backplanes[bus];
    const bool due = backplane_is_changing(backplane) || bclk >= backplane->slaves.due;
    const uint32_t events = due ? backplane_edge(backplane, bclk) : 0;
    if (events != 0)
        hub->last_change = hub->now;
    if (events & hub->noted_events)
        note_events(hub, bus, events);
    if (hub->vcd != NULL)
        tracing_show_edge(hub, bus);
    return due;
}

static bool complete_on_both(struct hub *hub)
{
    bool changed = false;
    for (uint32_t bus = 0; bus < MAX_BUSES; bus++) {
        if (hub->now % hub->machine.timeline.periods[bus] == 0)
            changed |= complete_on(hub, bus, machine_bclks(&hub->machine, bus, hub->now));
    }
    ending_watch_for_deadlock(hub);
    return changed;
}

/* Returns whether a board was woken. */
static inline bool complete(struct hub *hub, uint64_t tick)
{
    hub->now = tick;
    hub->review_tick = NEVER;
    const bool changed =
        hub->machine.bus_count > 1 ? complete_on_both(hub) : complete_on(hub, 0, tick);
    const bool woke = wake(hub, (changed ? UINT32_MAX : hub->unchecked) & ~left_in_peace(hub));
    if (tick >= hub->init_end) {
        hub->init_end = NEVER;
        hub->machine.backplanes[0].init = hub->machine.backplanes[1].init = false;
    }
    if ((hub->failed | (hub->finished & hub->leavers)) != 0 || !(hub->on_bus & ~hub->finished))
        ending_check(hub);
    return woke;
}

/* Whether nothing is due, ever, but the next BCLK of boards in lock-step that are at rest. */
static bool is_idle(const struct hub *hub)
{
    return machine_due(hub) == NEVER && seats_due(hub, hub->on_bus & ~hub->resting) == NEVER;
}

static uint32_t events_to_note(const struct hub *hub)
{
    return BUS_PRINTED | BUS_TIMED_OUT | BUS_BREACHED |
           (hub->host.transfer != NULL ? BUS_COMMAND_ENDED : 0U) |
           (hub->break_count > 0 ? BUS_TAKEN | BUS_COMMAND_STARTED : 0U);
}

enum advance_result advance(struct hub *hub, uint64_t limit, bool through_idle)
{
    hub->starved = 0;
    hub->noted_events = events_to_note(hub);
    uint64_t next = seats_due(hub, hub->on_bus);
    for (uint32_t work = 0; work < SLICE && !hub_has_ended(hub) && !hub->paused; work++) {
        if (next != hub->now + 1)
            next = earlier(next, machine_due(hub));
        if ((next == NEVER || hub->resting != 0) && !through_idle && is_idle(hub))
            return ADVANCE_IDLE;
        if (hub->vcd != NULL)
            next = tracing_due(hub, next, limit);
        if (next > limit) {
            hub->next = next;
            hub->now = later(hub->now, limit);
            return ADVANCE_AT_LIMIT;
        }
        const uint64_t tick = next;
        hub->now = timeline_last(&hub->machine.timeline, tick - 1);
        next = prepare(hub, tick);
        if (hub->starved != 0)
            return ADVANCE_STARVED;
        if (complete(hub, tick))
            next = hub_next_edge(hub);
    }
    return hub_has_ended(hub) || hub->paused ? ADVANCE_STOPPED : ADVANCE_BUSY;
}
