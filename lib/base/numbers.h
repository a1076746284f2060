/* Arithmetic on times and on masks. */
#ifndef BASE_NUMBERS_H
#define BASE_NUMBERS_H

#include <stdint.h>

#define NS_PER_SECOND UINT64_C(1000000000)
/* Later than any time. */
#define NEVER UINT64_MAX

/* value * times / per without overflow on the way, rounded down or up. `per` is below 2^63. */
uint64_t scale_down(uint64_t value, uint64_t times, uint64_t per);
uint64_t scale_up(uint64_t value, uint64_t times, uint64_t per);

static inline uint64_t earlier(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t later(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint32_t lowest_bit(uint32_t mask)
{
    return mask & (0U - mask);
}

static inline uint32_t bit_count(uint32_t mask)
{
    return (uint32_t)__builtin_popcount(mask);
}

/* The mask must not be empty. */
static inline uint32_t lowest_index(uint32_t mask)
{
    return (uint32_t)__builtin_ctz(mask);
}

#endif
