/* The feed of a board that sends steps: their queue, and the master that runs them.
 *
 * Positions always lie in this order, and the ring keeps the last complete step too:
 *   sequencer.position <= sequencer.position + begun <= queue.end <= position + MAX_STEPS_AHEAD
 * A step that has begun is certain. Those after it are dropped by a wrong guess, INIT or a cut.
 */
#ifndef MACHINE_STEP_FEED_H
#define MACHINE_STEP_FEED_H

#include <stddef.h>

#include "bus/master.h"

/* All zeros is a feed that has never started. */
struct step_feed {
    struct master master;
    struct step_queue queue;
};

/* Starts from power-on after this tick. False if memory ran out. */
bool step_feed_start(struct step_feed *feed, const struct master_wiring *wiring, uint64_t tick);
void step_feed_free(struct step_feed *feed);

/* There must be room. Returns how many were added: it stops at one that the wiring rules out. */
size_t step_feed_add(struct step_feed *feed, const uint64_t *steps, size_t count);

/* Puts a step of an earlier run, with its answer, at its position. False if it cannot be there. */
bool step_feed_put_recorded(struct step_feed *feed, uint64_t position, uint64_t step);

/* Drops the steps that have not begun. */
void step_feed_cut(struct step_feed *feed);

/* How many steps are complete. */
static inline uint64_t step_feed_position(const struct step_feed *feed)
{
    return feed->master.sequencer.position;
}

/* The last complete step, with its answer; 0 before the first. */
static inline uint64_t step_feed_last(const struct step_feed *feed)
{
    const uint64_t position = step_feed_position(feed);
    return position > 0 ? *step_at(&feed->queue, position - 1) : 0;
}

bool step_feed_is_sound(const struct step_feed *feed);

#endif
