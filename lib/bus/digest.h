/* A hash of every change of the nets, of the transfers at dual ports, and of the run's length. It
 * covers nothing that stays off the bus, such as a poke that nobody reads. */
#ifndef BUS_DIGEST_H
#define BUS_DIGEST_H

#include <stddef.h>
#include <stdint.h>

enum {
    DIGEST_ENTRY_WORDS = 3,
    DIGEST_BLOCK_WORDS = 256 * DIGEST_ENTRY_WORDS
};

/* All zeros is the digest of nothing. */
struct digest {
    uint64_t hash;
    size_t used;
    uint64_t block[DIGEST_BLOCK_WORDS];
};

void digest_fold(struct digest *digest);

/* Lines are hashed at wire polarity, so that one that nobody drives is a one. */
static inline void digest_add(struct digest *digest, uint64_t when, uint64_t lines, uint64_t slots)
{
    uint64_t *entry = &digest->block[digest->used];
    entry[0] = when;
    entry[1] = ~lines;
    entry[2] = ~slots;
    digest->used += DIGEST_ENTRY_WORDS;
    if (digest->used == DIGEST_BLOCK_WORDS)
        digest_fold(digest);
}

/* The digest of a run that is this many BCLKs long. */
uint64_t digest_value(const struct digest *digest, uint64_t bclks);

#endif
