/* The hub's state as a Status message. */
#ifndef HUB_STATUS_H
#define HUB_STATUS_H

#include "hub/state.h"

/* Room for the message and its parts. Release it with free. NULL if memory ran out. */
struct status_store *status_store_create(void);

/* Valid until the next call. */
Multibus__Status *status_update(struct hub *hub);

#endif
