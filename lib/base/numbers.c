#include "base/numbers.h"

uint64_t scale_down(uint64_t value, uint64_t times, uint64_t per)
{
    uint64_t product = 0;
    if (!__builtin_mul_overflow(value, times, &product))
        return product / per;

    /* Long multiplication, a bit of `times` at a time, keeping the remainder below `per`. */
    const uint64_t part = value % per;
    uint64_t quotient = 0;
    uint64_t remainder = 0;
    for (uint64_t bit = UINT64_C(1) << 63; bit != 0; bit >>= 1) {
        quotient = 2 * quotient + (2 * remainder >= per);
        remainder = 2 * remainder % per + (times & bit ? part : 0);
        quotient += remainder >= per;
        remainder %= per;
    }
    return value / per * times + quotient;
}

uint64_t scale_up(uint64_t value, uint64_t times, uint64_t per)
{
    const uint64_t quotient = scale_down(value, times, per);
    /* The remainder is small, so it comes out right even where the products wrap. */
    return quotient + (value * times - quotient * per != 0);
}
