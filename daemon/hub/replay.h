/* Feeding a journal to the hub, for recovery and for `multibus replay`. */
#ifndef HUB_REPLAY_H
#define HUB_REPLAY_H

#include "hub/parts.h"

/* As hub_replay. */
bool replay_record(struct hub *hub, const uint8_t *record, size_t size, struct text *error);

#endif
