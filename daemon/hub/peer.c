#include "hub/peer.h"

#include <inttypes.h>
#include <stdlib.h>

#include "hub/log.h"
#include "wire/frame.h"

static bool queue_frame(struct hub_peer *peer, Multibus__ToClient__KindCase kind,
                        ProtobufCMessage *body)
{
    Multibus__ToClient message = MULTIBUS__TO_CLIENT__INIT;
    message.kind_case = kind;
    message.welcome = (void *)body; /* the kinds are a union of pointers */
    return frame_append(&peer->out, &message.base);
}

void peer_send(struct hub *hub, struct hub_peer *peer, Multibus__ToClient__KindCase kind,
               ProtobufCMessage *body)
{
    if (peer->closing)
        return;
    if (peer->out.size > UNSENT_LIMIT) {
        peer->out.size = 0;
        peer_refuse(hub, peer, "it asks for more than it reads");
    } else if (!queue_frame(peer, kind, body)) {
        peer_close(hub, peer);
    }
}

void seat_send(struct seat *seat, Multibus__ToClient__KindCase kind, ProtobufCMessage *body)
{
    if (seat->peer != NULL && !seat->peer->catching_up)
        peer_send(seat->hub, seat->peer, kind, body);
}

void peer_refuse(struct hub *hub, struct hub_peer *peer, const char *reason)
{
    if (peer->closing)
        return;
    struct text words;
    text_set(&words, "%s", reason);
    if (peer->seat != NULL)
        hub_log(hub, "dropped board %s: %s", peer->seat->board->name, words.text);
    else
        hub_log(hub, "refused a connection: %s", words.text);
    Multibus__Refusal refusal = MULTIBUS__REFUSAL__INIT;
    refusal.reason = words.text;
    refusal.version = PROTOCOL_VERSION;
    queue_frame(peer, MULTIBUS__TO_CLIENT__KIND_REFUSAL, &refusal.base);
    peer_close(hub, peer);
}

void peer_close(struct hub *hub, struct hub_peer *peer)
{
    struct seat *seat = peer->seat;
    peer->closing = true;
    peer->seat = NULL;
    if (seat == NULL)
        return;
    seat->peer = NULL;
    if (seat_is_on_bus(seat) && !hub_has_ended(hub))
        hub_log(hub, "lost the link to board %s at BCLK %" PRIu64, seat->board->name,
                hub_bclks(hub));
}

void peer_forget(struct hub *hub, struct hub_peer *peer)
{
    uint32_t index = 0;
    while (hub->peers[index] != peer)
        index++;
    hub->peers[index] = hub->peers[--hub->peer_count];
    buffer_free(&peer->in);
    buffer_free(&peer->out);
    free(peer);
}

void peers_flush(struct hub *hub)
{
    const struct hub_host *host = &hub->host;
    for (uint32_t i = hub->peer_count; i-- > 0;) {
        struct hub_peer *peer = hub->peers[i];
        if (peer->out.size > 0 && host->send != NULL)
            host->send(host->context, peer->link, peer->out.bytes, peer->out.size);
        peer->out.size = 0;
        if (peer->out.capacity > FRAME_LIMIT / 16)
            buffer_free(&peer->out);
        if (!peer->closing)
            continue;
        if (host->close != NULL)
            host->close(host->context, peer->link);
        peer_forget(hub, peer);
    }
}
