#include "bus/timeline.h"
#include "suite.h"

/* Worked out with unbounded integers. */
static const struct {
    uint64_t value, times, per, down;
    bool exact;
} scalings[] = {
    {0U, 7U, 3U, 0U, true},
    {110U, 10000000U, 1000000000U, 1U, false},
    {300U, 10000000U, 1000000000U, 3U, true},
    {86400000000000U, 4772727U, 10000000U, 41236361280000U, true},
    {86400000000001U, 4772727U, 10000000U, 41236361280000U, false},
    {4611686018427387904U, 1000000000U, 500000000000U, 9223372036854775U, false},
    {18446744073709551615U, 9223372036854775807U, 9223372036854775807U, 18446744073709551615U,
     true},
    {18446744073709551615U, 9223372036854775806U, 9223372036854775807U, 18446744073709551612U,
     false},
    {3U, 18446744073709551615U, 7U, 7905747460161236406U, false},
    {4294967296U, 4294967296U, 2U, 9223372036854775808U, true},
};

START_TEST(scaling_is_exact_where_the_product_overflows)
{
    const uint64_t value = scalings[_i].value;
    const uint64_t down = scalings[_i].down;
    ck_assert_uint_eq(scale_down(value, scalings[_i].times, scalings[_i].per), down);
    ck_assert_uint_eq(scale_up(value, scalings[_i].times, scalings[_i].per),
                      down + !scalings[_i].exact);
}

START_TEST(two_clocks_share_the_longest_tick)
{
    static const uint64_t edges[] = {0, 4, 5, 8, 10, 12, 15, 16, 20, 24};
    const struct timeline timeline = timeline_of(10000000, 8000000);
    ck_assert_uint_eq(timeline.tick_hz, 40000000);
    for (size_t i = 1; i < sizeof edges / sizeof edges[0]; i++) {
        ck_assert_uint_eq(timeline_next(&timeline, edges[i - 1]), edges[i]);
        ck_assert_uint_eq(timeline_last(&timeline, edges[i] - 1), edges[i - 1]);
    }
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, scaling_is_exact_where_the_product_overflows, 0,
                        sizeof scalings / sizeof scalings[0]);
    tcase_add_test(tests, two_clocks_share_the_longest_tick);
}
