/* Bus time. A tick is a BCLK; with two buses, the longest step that divides both their periods. */
#ifndef BUS_TIMELINE_H
#define BUS_TIMELINE_H

#include <stdbool.h>

#include "bus/limits.h"

struct timeline {
    uint64_t tick_hz;
    uint64_t periods[MAX_BUSES]; /* in ticks; a lone bus has both */
};

struct timeline timeline_of(uint32_t first_hz, uint32_t second_hz);

/* The tests for a period of 1 spare the usual system a division on every edge. */
static inline uint64_t periods_in(uint64_t tick, uint64_t period)
{
    return period == 1 ? tick : tick / period;
}

static inline uint64_t edge_after(uint64_t tick, uint64_t period)
{
    return period == 1 ? tick + 1 : tick - tick % period + period;
}

/* Whether every tick is an edge of every bus. */
static inline bool timeline_is_plain(const struct timeline *timeline)
{
    return (timeline->periods[0] | timeline->periods[1]) == 1;
}

/* The first tick after this one on which any bus has an edge. */
static inline uint64_t timeline_next(const struct timeline *timeline, uint64_t tick)
{
    if (timeline_is_plain(timeline))
        return tick + 1;
    return earlier(edge_after(tick, timeline->periods[0]), edge_after(tick, timeline->periods[1]));
}

/* The last such tick that is not after this one. */
static inline uint64_t timeline_last(const struct timeline *timeline, uint64_t tick)
{
    if (timeline_is_plain(timeline))
        return tick;
    return tick - earlier(tick % timeline->periods[0], tick % timeline->periods[1]);
}

#endif
