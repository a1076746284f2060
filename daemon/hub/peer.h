/* Connections: frames in, frames out. Nothing leaves before peers_flush. */
#ifndef HUB_PEER_H
#define HUB_PEER_H

#include "hub/state.h"

/* `body` is the message that `kind` names. */
void peer_send(struct hub *hub, struct hub_peer *peer, Multibus__ToClient__KindCase kind,
               ProtobufCMessage *body);

/* The same, if the board is connected and has caught up. */
void seat_send(struct seat *seat, Multibus__ToClient__KindCase kind, ProtobufCMessage *body);

/* Closes a connection, first telling the peer and the log why. */
void peer_refuse(struct hub *hub, struct hub_peer *peer, const char *reason);
void peer_close(struct hub *hub, struct hub_peer *peer);

/* Hands the host what is to be sent, and forgets the peers that are closing. */
void peers_flush(struct hub *hub);
void peer_forget(struct hub *hub, struct hub_peer *peer);

#endif
