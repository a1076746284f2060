#include "bus/tally.h"

#include <stdbool.h>

#include "bus/timeline.h"

enum {
    EXACT_WAITS = 2 << TALLY_BUCKET_BITS
};

static uint32_t bucket_of(uint64_t wait)
{
    if (wait < EXACT_WAITS)
        return (uint32_t)wait;
    const uint32_t shift = 63 - TALLY_BUCKET_BITS - (uint32_t)__builtin_clzll(wait);
    return (shift << TALLY_BUCKET_BITS) + (uint32_t)(wait >> shift);
}

uint64_t tally_least_wait(uint32_t bucket)
{
    if (bucket < EXACT_WAITS)
        return bucket;
    const uint32_t shift = (bucket >> TALLY_BUCKET_BITS) - 1;
    return (uint64_t)(bucket - (shift << TALLY_BUCKET_BITS)) << shift;
}

static inline void follow(struct spells *spells, uint64_t bclk, bool is_so)
{
    if (is_so && spells->since == 0) {
        spells->since = bclk;
    } else if (!is_so && spells->since != 0) {
        spells->total += bclk - spells->since;
        spells->longest = later(spells->longest, bclk - spells->since);
        spells->since = 0;
    }
}

struct spells spells_until(const struct spells *spells, uint64_t bclk)
{
    struct spells ended = *spells;
    follow(&ended, bclk, false);
    return ended;
}

void tally_pins(struct tally *tally, uint64_t bclk, uint64_t before, uint64_t pins)
{
    if (pins & ~before & MULTIBUS_BUSY) {
        tally->acquisitions++;
        tally->wait_counts[bucket_of(tally->waits.since != 0 ? bclk - tally->waits.since : 0)]++;
    }
    follow(&tally->waits, bclk, (pins & (MULTIBUS_BREQ | MULTIBUS_BUSY)) == MULTIBUS_BREQ);
    follow(&tally->tenures, bclk, (pins & MULTIBUS_BUSY) != 0);
    follow(&tally->locks, bclk, (pins & MULTIBUS_LOCK) != 0);
}

uint64_t tally_wait_percentile(const struct tally *tally, uint32_t percent)
{
    const uint64_t rank = scale_up(tally->acquisitions, percent, 100);
    uint64_t seen = 0;
    uint32_t bucket = 0;
    while ((seen += tally->wait_counts[bucket]) < rank)
        bucket++;
    return tally_least_wait(bucket);
}
