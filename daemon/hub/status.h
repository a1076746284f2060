/* The hub's state as a Status message. */
#ifndef HUB_STATUS_H
#define HUB_STATUS_H

#include "hub/parts.h"

/* Room for the message and its parts. Release it with free. NULL if memory ran out. */
struct status_store *status_store_create(void);

/* Valid until the next call. */
Multibus__Status *status_update(struct hub *hub);

/* As hub_list_waits. */
void status_list_waits(const struct hub *hub, uint32_t board,
                       void (*each)(void *context, uint64_t bclks, uint64_t count), void *context);

#endif
