/* The hub's words for people. */
#ifndef HUB_LOG_H
#define HUB_LOG_H

#include "hub/state.h"

/* Silent while a daemon recovers, since those lines were logged the first time. */
void hub_log(const struct hub *hub, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The names of the boards in a mask, with commas between. */
struct text hub_names(const struct hub *hub, uint32_t boards);

/* NULL if there is none of that name. */
struct seat *hub_seat_named(struct hub *hub, const char *name);

#endif
