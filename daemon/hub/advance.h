/* Completing ticks: the hub's inner loop. */
#ifndef HUB_ADVANCE_H
#define HUB_ADVANCE_H

#include "hub/state.h"

enum advance_result {
    ADVANCE_AT_LIMIT,
    ADVANCE_STARVED, /* hub->starved says for whom */
    ADVANCE_IDLE,    /* nothing is due, ever */
    ADVANCE_STOPPED, /* by the run's end or a break */
    ADVANCE_BUSY     /* it has done its slice of work */
};

/* Completes ticks up to `limit`, which must be an edge. With `through_idle` it goes there even if
 * nothing is due. */
enum advance_result advance(struct hub *hub, uint64_t limit, bool through_idle);

/* Takes the pins of the boards that are due on the next tick, as far as they are known. */
void advance_prepare(struct hub *hub);

#endif
