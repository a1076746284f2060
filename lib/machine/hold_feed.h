/* The feed of a board that runs its own master and sends holds.
 *
 * Holds are numbered from the board's join, and taken <= end <= taken + MAX_HOLDS_AHEAD. A hold
 * that was taken stays in the ring until later ones are added. A cut ends the present hold, and
 * drops those that wait unless they are certain.
 */
#ifndef MACHINE_HOLD_FEED_H
#define MACHINE_HOLD_FEED_H

#include "bus/master.h"
#include "wire/holds.h"

/* What a board says of the last hold in a batch, as in wire.proto. */
struct hold_remarks {
    bool resting;
    bool waiting;
};

struct queued_hold {
    struct held_pins held;
    struct hold_remarks remarks;
};

/* All zeros is a feed that has never started. */
struct hold_feed {
    struct queued_hold *ring;
    uint64_t taken;
    uint64_t end;
    uint64_t certain_end; /* those before it are of an earlier run, which took every one */
    uint64_t held_tick;   /* the last that the taken holds cover; NEVER for all */
    uint64_t queued_tick; /* likewise with those that wait */
    bool waiting;         /* these two are of the hold that was taken last */
    uint32_t pc;
};

/* Starts with no hold after this tick. False if memory ran out. */
bool hold_feed_start(struct hold_feed *feed, uint64_t tick);
void hold_feed_free(struct hold_feed *feed);

static inline struct queued_hold *hold_feed_at(const struct hold_feed *feed, uint64_t number)
{
    return &feed->ring[number % MAX_HOLDS_AHEAD];
}

/* Whether a board with this wiring has the pins. */
bool hold_is_possible(const struct held_pins *held, const struct master_wiring *wiring);

/* There must be room. */
void hold_feed_add(struct hold_feed *feed, const struct queued_hold *hold, bool certain);

/* One must be waiting. */
const struct queued_hold *hold_feed_take(struct hold_feed *feed);

/* The next hold starts after this tick. */
void hold_feed_cut(struct hold_feed *feed, uint64_t tick);

bool hold_feed_is_sound(const struct hold_feed *feed);

#endif
