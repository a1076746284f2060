/* All that depends on wall time. It decides only when the bus moves, and when to give up on a peer.
 * Calls that return a time give the next at which they have something to do, or NEVER. */
#ifndef HUB_WALL_H
#define HUB_WALL_H

#include "hub/state.h"

void wall_set(struct hub *hub, uint64_t wall_ns);

/* The last tick that `speed` allows now; NEVER if there is no pace. */
uint64_t wall_pace_limit(struct hub *hub);
/* When to look again, once the bus has reached that limit. */
uint64_t wall_pace_deadline(const struct hub *hub);

/* Handshake time-outs, and on_loss. */
uint64_t wall_watch_links(struct hub *hub);

/* Logs a long wait for a board, and applies the stall time-out. */
uint64_t wall_watch_stall(struct hub *hub, bool moved);

#endif
