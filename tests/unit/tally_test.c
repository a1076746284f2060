#include "bus/tally.h"
#include "suite.h"

enum {
    OWNING = 5 /* BCLKs */
};

static struct tally tally;
static uint64_t now;

static void acquire_after(uint64_t wait)
{
    tally_pins(&tally, ++now, 0, MULTIBUS_BREQ);
    tally_pins(&tally, now += wait, MULTIBUS_BREQ, MULTIBUS_BREQ | MULTIBUS_BUSY);
    tally_pins(&tally, now += OWNING, MULTIBUS_BREQ | MULTIBUS_BUSY, 0);
}

static void start(void)
{
    tally = (struct tally){0};
    now = 0;
}

START_TEST(short_waits_have_exact_percentiles)
{
    ck_assert_uint_eq(tally_wait_percentile(&tally, 50), 0);
    for (uint64_t i = 0; i < 100; i++)
        acquire_after(i / 2 + 1);
    ck_assert_uint_eq(tally_wait_percentile(&tally, 50), 25);
    ck_assert_uint_eq(tally_wait_percentile(&tally, 51), 26);
    ck_assert_uint_eq(tally_wait_percentile(&tally, 98), 49);
    ck_assert_uint_eq(tally_wait_percentile(&tally, 99), 50);
    ck_assert_uint_eq(tally.acquisitions, 100);
    ck_assert_uint_eq(tally.waits.total, 2550);
    ck_assert_uint_eq(tally.waits.longest, 50);
    ck_assert_uint_eq(tally.tenures.total, UINT64_C(100) * OWNING);
}

START_TEST(long_waits_are_within_a_32nd)
{
    for (uint64_t wait = 63; wait < UINT64_C(1) << 62; wait += wait / 3) {
        start();
        acquire_after(wait);
        const uint64_t median = tally_wait_percentile(&tally, 50);
        ck_assert_uint_le(median > wait ? median - wait : wait - median, wait / 32);
    }
}

START_TEST(a_wait_that_has_not_ended_counts)
{
    acquire_after(3);
    tally_pins(&tally, 100, 0, MULTIBUS_BREQ);
    ck_assert_uint_eq(spells_until(&tally.waits, 140).total, 43);
    ck_assert_uint_eq(spells_until(&tally.waits, 140).longest, 40);
}

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, start, NULL);
    tcase_add_test(tests, short_waits_have_exact_percentiles);
    tcase_add_test(tests, long_waits_are_within_a_32nd);
    tcase_add_test(tests, a_wait_that_has_not_ended_counts);
}
