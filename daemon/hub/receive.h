/* What comes in on a link, handed to the part of the hub that it is for. */
#ifndef HUB_RECEIVE_H
#define HUB_RECEIVE_H

#include "hub/parts.h"

/* With no bytes, it takes up what was put off while the hub recovered. */
void receive_bytes(struct hub *hub, struct hub_peer *peer, const uint8_t *bytes, size_t size);

#endif
