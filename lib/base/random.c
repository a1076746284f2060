#include "base/random.h"

uint64_t random_next(struct random *random)
{
    uint64_t bits = random->state += UINT64_C(0x9E3779B97F4A7C15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
    return bits ^ bits >> 31;
}

struct random random_stream(uint64_t seed, uint64_t stream)
{
    struct random random = {seed};
    random.state = random_next(&random) + stream;
    return (struct random){random_next(&random)};
}

uint64_t random_between(struct random *random, uint64_t least, uint64_t most)
{
    return least + random_next(random) % (most - least + 1);
}

bool random_chance(struct random *random, uint64_t percent)
{
    return random_between(random, 1, 100) <= percent;
}

double random_fraction(struct random *random)
{
    return ((double)(random_next(random) >> 12) + 0.5) * 0x1p-52;
}
