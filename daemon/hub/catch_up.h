/* What a board fetches before it runs: its images, and if it is run again, its history. */
#ifndef HUB_CATCH_UP_H
#define HUB_CATCH_UP_H

#include "hub/parts.h"

bool catch_up_fetch(struct hub *hub, struct hub_peer *peer, const Multibus__Fetch *fetch,
                    struct text *error);

/* Sends the history that was asked for. The journal must be up to date. It returns whether it sent
 * any. */
bool catch_up_serve(struct hub *hub);

#endif
