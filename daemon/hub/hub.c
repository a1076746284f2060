/* Making and ending a hub, and what its host gives it besides bytes. */
#include <stdlib.h>

#include "hub/ending.h"
#include "hub/events.h"
#include "hub/peer.h"
#include "hub/status.h"
#include "hub/tracing.h"
#include "system/wiring.h"

enum {
    REPORTS_PER_BUS_SECOND = 250
};

static void make_seat(struct hub *hub, uint32_t index)
{
    const Multibus__Board *board = hub->system->boards[index];
    struct seat *seat = &hub->seats[index];
    *seat = (struct seat){.index = index,
                          .bit = 1U << index,
                          .hub = hub,
                          .board = board,
                          .wiring = board_wiring(hub->system, index),
                          .lost_ns = NEVER,
                          .round_trips = MULTIBUS__ROUND_TRIPS__INIT};
    for (size_t i = 0; i < board->n_slots; i++) {
        seat->backplanes[i] = &hub->machine.backplanes[board->slots[i]->bus];
        seat->slots[i] = board->slots[i]->number;
    }
    if (!board->optional || board->join_bclk > 0)
        hub->awaited |= seat_bit(seat);
    if (board->optional && !seat->wiring.serves)
        hub->leavers |= seat_bit(seat);
}

struct hub *hub_create(const Multibus__System *system, const struct hub_options *options,
                       const struct hub_host *host)
{
    struct hub *hub = calloc(1, sizeof *hub);
    if (hub == NULL)
        return NULL;
    hub->ruled = *system;
    hub->system = &hub->ruled;
    hub->options = *options;
    hub->host = *host;
    hub->init_end = hub->deadlock_tick = hub->review_tick = hub->step_tick = NEVER;
    hub->wall.now_ns = hub->wall.linger_ns = NEVER;
    hub->paused = options->paused;
    text_set(&hub->pause_reason, "paused at the start");
    hub->seat_count = (uint32_t)system->n_boards;
    for (uint32_t i = 0; i < hub->seat_count; i++)
        make_seat(hub, i);
    hub->starved = hub->awaited;
    hub->status = status_store_create();
    if (hub->status == NULL || !machine_build(&hub->machine, system) || !tracing_start(hub)) {
        hub_destroy(hub);
        return NULL;
    }
    hub->report_ticks = later(hub->machine.timeline.tick_hz / REPORTS_PER_BUS_SECOND, 1);
    return hub;
}

void hub_destroy(struct hub *hub)
{
    if (hub == NULL)
        return;
    if (hub->vcd != NULL)
        vcd_close(hub->vcd);
    while (hub->peer_count > 0)
        peer_forget(hub, hub->peers[0]);
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        struct seat *seat = &hub->seats[i];
        free(seat->steps.queue.ring);
        free(seat->holds.ring);
        hold_list_free(&seat->holds.new_holds);
        buffer_free(&seat->holds.checkpoint);
        buffer_free(&seat->new_history);
    }
    machine_free(&hub->machine);
    buffer_free(&hub->printed);
    buffer_free(&hub->record);
    free(hub->status);
    free(hub);
}

bool hub_wants_keys(const struct hub *hub)
{
    return hub->machine.keyboard != NULL;
}

size_t hub_type(struct hub *hub, const uint8_t *keys, size_t count)
{
    uint8_t taken[MAX_TYPED_KEYS];
    Multibus__Event event = MULTIBUS__EVENT__INIT;
    event.kind = MULTIBUS__EVENT_KIND__EVENT_KEYS;
    event.data = (ProtobufCBinaryData){earlier(count, machine_room_for_keys(&hub->machine)), taken};
    for (size_t i = 0; i < event.data.len; i++)
        taken[i] = keys[i];
    struct text error;
    return event.data.len > 0 && events_apply(hub, &event, &error) ? event.data.len : 0;
}

uint64_t hub_keys_typed(const struct hub *hub)
{
    return hub->keys_typed;
}

void hub_end_keys(struct hub *hub)
{
    hub->keys_ended = true;
}

void hub_stop(struct hub *hub, Multibus__Outcome outcome, const char *reason)
{
    end_run(hub, outcome, "%s", reason);
}

Multibus__Outcome hub_outcome(const struct hub *hub)
{
    return hub->outcome;
}

const uint8_t *hub_memory(const struct hub *hub, uint32_t index)
{
    return hub->machine.contents[index];
}
