/* Pausing the bus, by request or at a break. */
#ifndef HUB_BREAKS_H
#define HUB_BREAKS_H

#include "hub/state.h"

void breaks_pause(struct hub *hub, const char *reason);

/* `bus` is the request's, already looked up. */
bool breaks_add(struct hub *hub, const Multibus__Request *request, uint32_t bus,
                struct text *error);

/* Pauses if what a BCLK brought meets a break. */
void breaks_check(struct hub *hub, uint32_t bus, uint32_t events);

/* The first tick at which a step or a break on a BCLK pauses; NEVER for none. */
uint64_t breaks_next_tick(const struct hub *hub);
void breaks_check_tick(struct hub *hub);

#endif
