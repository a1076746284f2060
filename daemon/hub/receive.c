/* What comes in on a connection, handed to the part of the hub that it is for. */
#include <stdlib.h>

#include "hub/attach.h"
#include "hub/catch_up.h"
#include "hub/control.h"
#include "hub/holds.h"
#include "hub/peer.h"
#include "hub/steps.h"
#include "wire/frame.h"

enum {
    FAILURE_LIMIT = 400,
    /* Before Hello a stranger gets little memory. */
    HELLO_LIMIT = 4096
};

struct hub_peer *hub_open(struct hub *hub, void *link, uint32_t rights, uint64_t wall_ns)
{
    struct hub_peer *peer = hub->peer_count < HUB_MAX_PEERS ? calloc(1, sizeof *peer) : NULL;
    if (peer != NULL) {
        *peer = (struct hub_peer){.link = link, .rights = rights, .opened_ns = wall_ns};
        hub->peers[hub->peer_count++] = peer;
    }
    return peer;
}

void hub_closed(struct hub *hub, struct hub_peer *peer)
{
    peer_close(hub, peer);
    peer_forget(hub, peer);
}

static void note_failure(struct seat *seat, const Multibus__Failure *failure)
{
    if (failure == NULL)
        return;
    text_set(&seat->failure, "%.*s", FAILURE_LIMIT, failure->message);
    seat->shadowed = failure->shadow;
}

static bool take_input(struct hub_peer *peer, const Multibus__ToHub *message, struct text *error)
{
    struct seat *seat = peer->seat;
    const bool steps = message->kind_case == MULTIBUS__TO_HUB__KIND_STEPS;
    if (seat == NULL || peer->catching_up)
        return text_set(error, "it sent pins or steps out of turn");
    if (!seat_is_on_bus(seat) || hub_has_ended(seat->hub))
        return true;
    if (steps != seat->runs_ahead)
        return text_set(error, "it sent %s, against its sync mode", steps ? "steps" : "holds");
    note_failure(seat, steps ? message->steps->failure : message->holds->failure);
    return steps ? steps_receive(seat, message->steps, error)
                 : holds_receive(seat, message->holds, error);
}

static bool take(struct hub *hub, struct hub_peer *peer, const Multibus__ToHub *message,
                 struct text *error)
{
    if (peer->greeted == (message->kind_case == MULTIBUS__TO_HUB__KIND_HELLO))
        return text_set(error, "Hello must come first, and once");
    switch (message->kind_case) {
    case MULTIBUS__TO_HUB__KIND_HELLO:
        return attach_greet(hub, peer, message->hello, error);
    case MULTIBUS__TO_HUB__KIND_HOLDS:
    case MULTIBUS__TO_HUB__KIND_STEPS:
        return take_input(peer, message, error);
    case MULTIBUS__TO_HUB__KIND_FETCH:
        return catch_up_fetch(hub, peer, message->fetch, error);
    case MULTIBUS__TO_HUB__KIND_REQUEST:
        return control_request(hub, peer, message->request, error);
    case MULTIBUS__TO_HUB__KIND_BYE:
        attach_bye(hub, peer);
        return true;
    default:
        return true;
    }
}

void hub_receive(struct hub *hub, struct hub_peer *peer, const uint8_t *bytes, size_t size)
{
    if (!peer->closing && !buffer_append(&peer->in, bytes, size))
        peer_close(hub, peer);
    size_t offset = 0;
    enum frame_result result = FRAME_TAKEN;
    while (!peer->closing && result == FRAME_TAKEN) {
        ProtobufCMessage *message = NULL;
        struct text error;
        result = frame_take(&peer->in, &offset, &multibus__to_hub__descriptor, &message);
        if (result == FRAME_TAKEN) {
            if (!take(hub, peer, (const Multibus__ToHub *)message, &error))
                peer_refuse(hub, peer, error.text);
            protobuf_c_message_free_unpacked(message, NULL);
        } else if (result != FRAME_INCOMPLETE) {
            peer_refuse(hub, peer, frame_fault(result));
        }
    }
    buffer_consume(&peer->in, offset);
    if (!peer->greeted && peer->in.size > HELLO_LIMIT)
        peer_refuse(hub, peer, "its Hello is over the limit of 4096 bytes");
}
