#include "machine/step_feed.h"

#include <assert.h>
#include <stdlib.h>

#include "bus/hold.h"

bool step_feed_start(struct step_feed *feed, const struct master_wiring *wiring, uint64_t tick)
{
    assert(feed->queue.ring == NULL);
    uint64_t *ring = calloc(MAX_STEPS_AHEAD, sizeof *ring);
    *feed = (struct step_feed){.master = master_power_on(wiring, tick),
                               .queue = {.ring = ring, .mask = MAX_STEPS_AHEAD - 1}};
    return ring != NULL;
}

void step_feed_free(struct step_feed *feed)
{
    free(feed->queue.ring);
    *feed = (struct step_feed){0};
}

size_t step_feed_add(struct step_feed *feed, const uint64_t *steps, size_t count)
{
    struct step_queue *queue = &feed->queue;
    assert(queue->end - step_feed_position(feed) + count < MAX_STEPS_AHEAD);
    size_t added = 0;
    while (added < count && master_accepts(feed->master.wiring, steps[added]))
        *step_at(queue, queue->end++) = steps[added++];
    return added;
}

bool step_feed_put_recorded(struct step_feed *feed, uint64_t position, uint64_t step)
{
    struct step_queue *queue = &feed->queue;
    /* A step that has begun comes again when it is complete, with only its answer changed. */
    const uint64_t fixed = ~(step_answer_bits(step) | STEP_GUESSED | STEP_RESET);
    if (!master_accepts(feed->master.wiring, step & ~STEP_RESET) || position > queue->end ||
        position >= step_feed_position(feed) + MAX_STEPS_AHEAD ||
        (position < queue->end && ((*step_at(queue, position) ^ step) & fixed)))
        return false;
    *step_at(queue, position) = step;
    queue->end = later(queue->end, position + 1);
    return true;
}

void step_feed_cut(struct step_feed *feed)
{
    feed->queue.end = step_feed_position(feed) + feed->master.sequencer.begun;
}

bool step_feed_is_sound(const struct step_feed *feed)
{
    const uint64_t ahead = feed->queue.end - step_feed_position(feed);
    return feed->queue.ring != NULL && feed->queue.news == 0 &&
           ahead >= feed->master.sequencer.begun && ahead <= MAX_STEPS_AHEAD;
}
