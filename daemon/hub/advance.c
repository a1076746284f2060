#include "hub/advance.h"

#include "hub/breaks.h"
#include "hub/ending.h"
#include "hub/holds.h"
#include "hub/steps.h"
#include "hub/tracing.h"
#include "hub/transfers.h"

/* Ticks with work in one slice. It is no more than the holds that a replay can queue at once. */
enum {
    SLICE = HOLD_WINDOW
};

static uint64_t backplane_due(const struct hub *hub, uint32_t bus)
{
    const struct backplane *backplane = &hub->machine.backplanes[bus];
    if (backplane_is_changing(backplane))
        return edge_after(hub->now, hub->machine.timeline.periods[bus]);
    return machine_tick(&hub->machine, bus, slaves_due(&backplane->slaves));
}

static uint64_t first_due(const struct hub *hub, uint32_t boards)
{
    uint64_t due = earlier(hub->deadlock_tick, hub->review_tick);
    for (uint32_t rest = boards; rest != 0; rest &= rest - 1)
        due = earlier(due, hub->seats[lowest_index(rest)].due);
    for (uint32_t bus = 0; bus < hub->machine.bus_count; bus++)
        due = earlier(due, backplane_due(hub, bus));
    return due;
}

static void prepare(struct hub *hub, uint64_t tick)
{
    hub->starved = 0;
    for (uint32_t rest = hub->on_bus; rest != 0; rest &= rest - 1) {
        struct seat *seat = &hub->seats[lowest_index(rest)];
        if (seat->due <= tick && !(seat->runs_ahead ? steps_prepare(seat) : holds_prepare(seat)))
            hub->starved |= seat_bit(seat);
    }
}

void advance_prepare(struct hub *hub)
{
    prepare(hub, hub_next_edge(hub));
}

static void wake(struct hub *hub)
{
    const uint64_t next = hub_next_edge(hub);
    for (uint32_t rest = hub->on_bus; rest != 0; rest &= rest - 1) {
        struct seat *seat = &hub->seats[lowest_index(rest)];
        for (uint32_t i = 0; i < seat->wiring.port_count; i++) {
            if ((seat_view(seat, i) & seat->watch[i]) != seat->expect[i]) {
                seat->due = next;
                seat->woken = true;
                hub->resting &= ~seat_bit(seat);
            }
        }
    }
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

static void complete(struct hub *hub, uint64_t tick)
{
    struct machine *machine = &hub->machine;
    const uint64_t before = hub->now;
    hub->now = tick;
    hub->review_tick = NEVER;
    for (uint32_t bus = 0; bus < machine->bus_count; bus++) {
        if (edge_after(before, machine->timeline.periods[bus]) != tick)
            continue;
        const uint32_t events =
            backplane_edge(&machine->backplanes[bus], machine_bclks(machine, bus, tick));
        if (events != 0) {
            hub->last_change = tick;
            note_events(hub, bus, events);
        }
        if (hub->vcd != NULL)
            tracing_show_edge(hub, bus);
    }
    wake(hub);
    if (machine->bus_count > 1)
        ending_watch_for_deadlock(hub);
    if (hub->failed != 0 || (hub->finished & hub->leavers) || !(hub->on_bus & ~hub->finished))
        ending_check(hub);
}

static bool is_idle(const struct hub *hub, uint64_t next)
{
    return next == NEVER ||
           (hub->resting != 0 && first_due(hub, hub->on_bus & ~hub->resting) == NEVER);
}

enum advance_result advance(struct hub *hub, uint64_t limit, bool through_idle)
{
    const struct timeline *timeline = &hub->machine.timeline;
    hub->starved = 0;
    for (uint32_t work = 0; work < SLICE; work++) {
        if (hub_has_ended(hub) || hub->paused)
            return ADVANCE_STOPPED;
        if (hub->now >= hub->init_end) {
            hub->init_end = NEVER;
            hub->machine.backplanes[0].init = hub->machine.backplanes[1].init = false;
        }
        uint64_t next = earlier(first_due(hub, hub->on_bus), hub->init_end);
        hub->next = next;
        if (!through_idle && hub->init_end == NEVER && is_idle(hub, next))
            return ADVANCE_IDLE;
        if (hub->vcd != NULL)
            next = tracing_due(hub, next, limit);
        if (next > limit) {
            hub->now = later(hub->now, limit);
            return ADVANCE_AT_LIMIT;
        }
        hub->now = timeline_last(timeline, next - 1);
        prepare(hub, next);
        if (hub->starved != 0)
            return ADVANCE_STARVED;
        complete(hub, next);
    }
    return hub_has_ended(hub) || hub->paused ? ADVANCE_STOPPED : ADVANCE_BUSY;
}
