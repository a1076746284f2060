/* Numbers that follow from a seed (SplitMix64), the same on every host. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

/* One of a seed's many unrelated streams. */
struct random random_stream(uint64_t seed, uint64_t stream);
uint64_t random_next(struct random *random);
/* Both ends are included, and they must not span all 64 bits. */
uint64_t random_between(struct random *random, uint64_t least, uint64_t most);
bool random_chance(struct random *random, uint64_t percent);
/* Above 0 and below 1. */
double random_fraction(struct random *random);

#endif
