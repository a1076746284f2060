#include "hub/events.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

#include "hub/ending.h"
#include "hub/holds.h"
#include "hub/log.h"
#include "hub/record.h"
#include "system/wiring.h"

/* The longest least INIT pulse of any part: 3 BCLKs and 3 CLKs, or 675 ns. */
enum {
    INIT_CLOCKS = 3,
    INIT_NS = 675
};

static bool make_room(struct seat *seat)
{
    if (seat->runs_ahead && seat->steps.queue.ring == NULL)
        seat->steps.queue.ring = calloc(MAX_STEPS_AHEAD, sizeof *seat->steps.queue.ring);
    if (!seat->runs_ahead && seat->holds.ring == NULL)
        seat->holds.ring = calloc(MAX_HOLDS_AHEAD, sizeof *seat->holds.ring);
    return seat->runs_ahead ? seat->steps.queue.ring != NULL : seat->holds.ring != NULL;
}

static void join(struct seat *seat, const Multibus__Event *event)
{
    struct hub *hub = seat->hub;
    seat->sync = event->sync;
    seat->guesses = event->guesses;
    seat->runs_ahead = event->sync == MULTIBUS__SYNC__RUNAHEAD;
    if (!make_room(seat)) {
        end_without_memory(hub);
        return;
    }
    seat->stay++;
    seat->joined_tick = hub->now;
    seat->steps =
        (struct step_feed){.master = master_power_on(&seat->wiring, hub->now),
                           .queue = {.ring = seat->steps.queue.ring, .mask = MAX_STEPS_AHEAD - 1}};
    seat->holds.taken = seat->holds.end = seat->holds.reported = seat->holds.recorded = 0;
    seat->holds.checkpoint.size = 0;
    holds_cut(seat);
    hub->on_bus |= seat_bit(seat);
    hub->awaited &= ~seat_bit(seat);
    hub->started = true;
    if (hub->now > 0)
        hub_log(hub, "board %s joined at BCLK %" PRIu64, seat->board->name, hub_bclks(hub));
}

void events_take_off_bus(struct seat *seat, bool finished)
{
    struct hub *hub = seat->hub;
    for (uint32_t i = 0; i < seat->wiring.interface_count; i++)
        backplane_pull_out(seat->backplanes[i], seat->slots[i]);
    uint32_t *const masks[] = {&hub->on_bus, &hub->starved, &hub->resting,  &hub->finished,
                               &hub->failed, &hub->awaited, &hub->watching, &hub->dormant};
    for (size_t i = 0; i < sizeof masks / sizeof masks[0]; i++)
        *masks[i] &= ~seat_bit(seat);
    seat->gone = true;
    seat->left_well = finished;
    seat->left_tick = hub->now;
    seat->lost_ns = NEVER;
    hub_log(hub, "board %s %s at BCLK %" PRIu64, seat->board->name,
            finished ? "left" : "was ejected", hub_bclks(hub));
    if (!finished)
        hub->review_tick = hub_next_edge(hub);
}

static void pulse_init(struct hub *hub)
{
    struct machine *machine = &hub->machine;
    const uint64_t tick_hz = machine->timeline.tick_hz;
    uint64_t slowest_clk = 0;
    for (uint32_t i = 0; i < hub->seat_count; i++)
        slowest_clk = later(slowest_clk, scale_up(1, tick_hz, hub->seats[i].wiring.clk_hz));
    const uint64_t slowest_bclk = later(machine->timeline.periods[0], machine->timeline.periods[1]);
    const uint64_t length = later(INIT_CLOCKS * (slowest_bclk + slowest_clk),
                                  scale_up(INIT_NS, tick_hz, NS_PER_SECOND));
    hub->init_end = timeline_next(&machine->timeline, hub->now + length - 1);
    for (uint32_t bus = 0; bus < machine->bus_count; bus++)
        machine->backplanes[bus].init = true;
    hub_log(hub, "INIT from BCLK %" PRIu64, hub_bclks(hub) + 1);
}

static bool check_poke(const struct hub *hub, const Multibus__Event *event, struct text *error)
{
    if (event->bus >= hub->machine.bus_count || event->address >= MEMORY_SPACE)
        return text_set(error, "there is no such bus or address");
    const size_t length =
        machine_ram_length(&hub->machine, event->bus, event->address, event->data.len);
    return length == event->data.len ||
           text_set(error, "there is no RAM at 0x%zX", event->address + length);
}

static bool check(const struct hub *hub, const Multibus__Event *event, struct text *error)
{
    if (hub_has_ended(hub))
        return text_set(error, "the run has ended");
    if (event->board >= hub->seat_count)
        return text_set(error, "there is no such board");
    const struct seat *seat = &hub->seats[event->board];
    switch (event->kind) {
    case MULTIBUS__EVENT_KIND__EVENT_JOIN:
        return (!seat_is_on_bus(seat) && (uint32_t)event->sync <= MULTIBUS__SYNC__RUNAHEAD) ||
               text_set(error, "board %s cannot join", seat->board->name);
    case MULTIBUS__EVENT_KIND__EVENT_EJECT:
        return ((hub->on_bus | hub->awaited) & seat_bit(seat)) ||
               text_set(error, "board %s is not on the bus", seat->board->name);
    case MULTIBUS__EVENT_KIND__EVENT_CUT:
        return (seat_is_on_bus(seat) && !seat->runs_ahead) ||
               text_set(error, "board %s has no hold", seat->board->name);
    case MULTIBUS__EVENT_KIND__EVENT_RESET:
        return hub->started || text_set(error, "the run has not started");
    case MULTIBUS__EVENT_KIND__EVENT_POKE:
        return check_poke(hub, event, error);
    case MULTIBUS__EVENT_KIND__EVENT_KEYS:
        return (event->data.len > 0 && event->data.len <= machine_room_for_keys(&hub->machine)) ||
               text_set(error, "no console has room for the keys");
    default:
        return text_set(error, "event %d is unknown", (int)event->kind);
    }
}

bool events_apply(struct hub *hub, const Multibus__Event *event, struct text *error)
{
    if (!check(hub, event, error))
        return false;
    record_event(hub, event);
    struct seat *seat = &hub->seats[event->board];
    switch (event->kind) {
    case MULTIBUS__EVENT_KIND__EVENT_JOIN:
        seat->gone = false;
        join(seat, event);
        break;
    case MULTIBUS__EVENT_KIND__EVENT_EJECT:
        events_take_off_bus(seat, false);
        break;
    case MULTIBUS__EVENT_KIND__EVENT_CUT:
        holds_cut(seat);
        break;
    case MULTIBUS__EVENT_KIND__EVENT_RESET:
        pulse_init(hub);
        break;
    case MULTIBUS__EVENT_KIND__EVENT_POKE:
        machine_poke(&hub->machine, event->bus, event->address, event->data.data, event->data.len);
        break;
    default:
        machine_type(&hub->machine, hub->now, event->data.data, event->data.len);
        hub->keys_typed += event->data.len;
    }
    return true;
}

void events_apply_to(struct seat *seat, Multibus__EventKind kind)
{
    Multibus__Event event = MULTIBUS__EVENT__INIT;
    event.kind = kind;
    event.board = seat->index;
    event.sync = seat->sync;
    event.guesses = seat->guesses;
    struct text error;
    const bool applied = events_apply(seat->hub, &event, &error);
    assert(applied || hub_has_ended(seat->hub));
    (void)applied;
}
