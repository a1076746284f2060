/* How one slot has fared on the bus. Times are in BCLKs. */
#ifndef BUS_TALLY_H
#define BUS_TALLY_H

#include "bus/lines.h"

/* Waits are counted in 32 buckets for each power of two. */
enum {
    TALLY_BUCKET_BITS = 5,
    TALLY_BUCKETS = 64 << TALLY_BUCKET_BITS
};

/* The stretches in which something was so. */
struct spells {
    uint64_t since; /* the start of the one that has not ended, or 0 */
    uint64_t total;
    uint64_t longest;
};

struct tally {
    uint64_t cycles;
    uint64_t timeouts;
    uint64_t dual_port_cycles;
    uint64_t acquisitions;
    struct spells waits;
    struct spells tenures;
    struct spells locks;
    uint64_t wait_counts[TALLY_BUCKETS];
};

#define TALLY_LINES (MULTIBUS_BREQ | MULTIBUS_BUSY | MULTIBUS_LOCK)

/* Notes a change in any of the TALLY_LINES. */
void tally_pins(struct tally *tally, uint64_t bclk, uint64_t before, uint64_t pins);

/* The spells as they would be if the present one ended now. */
struct spells spells_until(const struct spells *spells, uint64_t bclk);

/* The shortest wait that counts in a bucket. */
uint64_t tally_least_wait(uint32_t bucket);

/* The wait that this many percent of the acquisitions did not exceed. */
uint64_t tally_wait_percentile(const struct tally *tally, uint32_t percent);

#endif
