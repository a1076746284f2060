/* Moving the machine, and acting on its news. A live run and a replay both move this way. */
#ifndef HUB_MOTION_H
#define HUB_MOTION_H

#include "hub/parts.h"

struct motion {
    enum advance_result result; /* GO_ON if the slice of work is done, or a break was met */
    uint64_t next_due;          /* as in struct news */
};

/* Does one slice of work toward `limit`, which must be an edge. With `through_idle` it goes there
 * even if nothing is due. */
struct motion motion_advance(struct hub *hub, uint64_t limit, bool through_idle);

/* As machine_prepare. */
void motion_prepare(struct hub *hub);

#endif
