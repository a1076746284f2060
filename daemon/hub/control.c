#include "hub/control.h"

#include <stdlib.h>
#include <string.h>

#include "hub/breaks.h"
#include "hub/events.h"
#include "hub/log.h"
#include "hub/peer.h"
#include "hub/status.h"
#include "wire/frame.h"

static void reply(struct hub *hub, struct hub_peer *peer, struct text *fault)
{
    Multibus__Reply message = MULTIBUS__REPLY__INIT;
    if (fault != NULL)
        message.error = fault->text;
    else
        message.status = status_update(hub);
    peer_send(hub, peer, MULTIBUS__TO_CLIENT__KIND_REPLY, &message.base);
}

static bool find_bus(const struct hub *hub, const char *name, uint32_t *bus, struct text *error)
{
    for (*bus = 0; *bus < hub->machine.bus_count; (*bus)++) {
        if (name[0] == '\0' || strcmp(name, hub->system->buses[*bus]->name) == 0)
            return true;
    }
    return text_set(error, "there is no bus named \"%.64s\"", name);
}

static bool check_span(uint32_t address, uint64_t size, struct text *error)
{
    if (size == 0 || size > TRANSFER_LIMIT)
        return text_set(error, "from 1 to %d bytes can be moved at a time", TRANSFER_LIMIT);
    return address + size <= MEMORY_SPACE ||
           text_set(error, "the bytes go past the last address, 0x%X", MEMORY_SPACE - 1);
}

static bool peek(struct hub *hub, struct hub_peer *peer, const Multibus__Request *request,
                 uint32_t bus, struct text *error)
{
    if (!check_span(request->address, request->count, error))
        return false;
    Multibus__Reply message = MULTIBUS__REPLY__INIT;
    message.data = (ProtobufCBinaryData){request->count, malloc(request->count)};
    if (message.data.data == NULL)
        return text_set(error, "the daemon ran out of memory");
    machine_peek(&hub->machine, bus, request->address, message.data.data, message.data.len);
    peer_send(hub, peer, MULTIBUS__TO_CLIENT__KIND_REPLY, &message.base);
    free(message.data.data);
    return true;
}

static bool change_run(struct hub *hub, const Multibus__Request *request, uint32_t bus,
                       struct text *error)
{
    Multibus__Event event = MULTIBUS__EVENT__INIT;
    event.kind = MULTIBUS__EVENT_KIND__EVENT_RESET;
    if (request->action == MULTIBUS__ACTION__POKE) {
        if (!check_span(request->address, request->data.len, error))
            return false;
        event.kind = MULTIBUS__EVENT_KIND__EVENT_POKE;
        event.bus = bus;
        event.address = request->address;
        event.data = request->data;
    } else if (request->action == MULTIBUS__ACTION__EJECT) {
        const struct seat *seat = hub_seat_named(hub, request->board);
        if (seat == NULL)
            return text_set(error, "there is no board named \"%.64s\"", request->board);
        event.kind = MULTIBUS__EVENT_KIND__EVENT_EJECT;
        event.board = seat->index;
    }
    return events_apply(hub, &event, error);
}

static bool step(struct hub *hub, uint64_t count, struct text *error)
{
    const uint64_t tick =
        count <= LAST_TICK ? machine_tick(&hub->machine, 0, hub_bclks(hub) + count) : NEVER;
    if (count == 0 || tick == NEVER)
        return text_set(error, "a step is at least 1 BCLK, and ends within the run's limit");
    hub->paused = false;
    hub->step_tick = tick;
    return true;
}

static bool act(struct hub *hub, const Multibus__Request *request, uint32_t bus, struct text *error)
{
    switch (request->action) {
    case MULTIBUS__ACTION__STATUS:
    case MULTIBUS__ACTION__WAIT:
        return true;
    case MULTIBUS__ACTION__PAUSE:
        breaks_pause(hub, "pause");
        return true;
    case MULTIBUS__ACTION__RESUME:
        hub->paused = false;
        hub->step_tick = NEVER;
        return true;
    case MULTIBUS__ACTION__STEP:
        return step(hub, request->count, error);
    case MULTIBUS__ACTION__POKE:
    case MULTIBUS__ACTION__RESET:
    case MULTIBUS__ACTION__EJECT:
        return change_run(hub, request, bus, error);
    case MULTIBUS__ACTION__STOP:
        hub_stop(hub, MULTIBUS__OUTCOME__STOPPED, "stopped by request");
        return true;
    case MULTIBUS__ACTION__BREAK_BCLK:
    case MULTIBUS__ACTION__BREAK_MEMORY:
    case MULTIBUS__ACTION__BREAK_IO:
    case MULTIBUS__ACTION__BREAK_BOARD:
        return breaks_add(hub, request, bus, error);
    case MULTIBUS__ACTION__BREAK_CLEAR:
        hub->break_count = 0;
        return true;
    default:
        return text_set(error, "this daemon does not know action %d", (int)request->action);
    }
}

bool control_request(struct hub *hub, struct hub_peer *peer, const Multibus__Request *request,
                     struct text *error)
{
    const bool peeks = request->action == MULTIBUS__ACTION__PEEK;
    if (peer->seat != NULL && !peeks)
        return text_set(error, "a board cannot control the bus");
    if (peer->awaits_pause)
        return text_set(error, "it sent a request while one was waiting");
    struct text fault;
    uint32_t bus = 0;
    if (!find_bus(hub, request->bus, &bus, &fault) ||
        !(peeks ? peek(hub, peer, request, bus, &fault) : act(hub, request, bus, &fault)))
        reply(hub, peer, &fault);
    else if (request->action == MULTIBUS__ACTION__STEP || request->action == MULTIBUS__ACTION__WAIT)
        peer->awaits_pause = true;
    else if (!peeks)
        reply(hub, peer, NULL);
    return true;
}

void control_answer_waits(struct hub *hub)
{
    for (uint32_t i = 0; (hub->paused || hub->sealed) && i < hub->peer_count; i++) {
        struct hub_peer *peer = hub->peers[i];
        if (peer->awaits_pause)
            reply(hub, peer, NULL);
        peer->awaits_pause = false;
    }
}
