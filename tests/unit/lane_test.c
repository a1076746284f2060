#include <stdlib.h>

#include "bus/limits.h"
#include "soak/relay/lane.h"
#include "suite.h"

enum {
    SAMPLES = 20000,
    MICROSECOND = 1000,
    MILLISECOND = 1000000
};

static uint8_t payload[LANE_MAX_PUT];

/* Takes the next piece whole, and returns when it was due. */
static uint64_t take(struct lane *lane)
{
    const uint64_t due_ns = lane_due_ns(lane);
    size_t size = 0;
    lane_peek(lane, &size);
    lane_take(lane, size);
    return due_ns;
}

static int compare_doubles(const void *one, const void *other)
{
    return (*(const double *)one > *(const double *)other) -
           (*(const double *)one < *(const double *)other);
}

/* Each quantile is in multiples of the jitter, from the delay. */
static const struct {
    double p10, p50, p90, p99;
} quantiles[DISTRIBUTIONS] = {
    [DISTRIBUTION_UNIFORM] = {-0.8, 0, 0.8, 0.98},
    [DISTRIBUTION_NORMAL] = {-1.2816, 0, 1.2816, 2.3263},
    [DISTRIBUTION_HEAVY] = {0.0541, 0.4142, 2.1623, 9},
};

START_TEST(delays_follow_their_distribution)
{
    const struct impairments told = {500 * MICROSECOND, 100 * MICROSECOND,
                                     .distribution = (enum distribution)_i};
    static double deviations[SAMPLES];
    struct lane lane;
    lane_open(&lane, &told, 1, 0, 0);
    for (uint64_t i = 0; i < SAMPLES; i++) {
        lane_put(&lane, payload, 1, i * NS_PER_SECOND);
        deviations[i] = (double)(take(&lane) - i * NS_PER_SECOND) / (100 * MICROSECOND) - 5;
    }
    qsort(deviations, SAMPLES, sizeof(double), compare_doubles);
    ck_assert_double_eq_tol(deviations[SAMPLES / 10], quantiles[_i].p10, 0.04);
    ck_assert_double_eq_tol(deviations[SAMPLES / 2], quantiles[_i].p50, 0.04);
    ck_assert_double_eq_tol(deviations[SAMPLES * 9 / 10] / quantiles[_i].p90, 1, 0.05);
    ck_assert_double_eq_tol(deviations[SAMPLES * 99 / 100] / quantiles[_i].p99, 1, 0.1);
    lane_free(&lane);
}
END_TEST

START_TEST(bytes_keep_their_order_through_everything)
{
    const struct impairments told = {MICROSECOND, MILLISECOND,      (enum distribution)_i,
                                     MILLISECOND, 10 * MILLISECOND, 1000000,
                                     50};
    struct lane lane;
    lane_open(&lane, &told, 2, 1, 0);
    for (uint64_t i = 0; i < 2000; i++)
        lane_put(&lane, (uint8_t[]){(uint8_t)(2 * i), (uint8_t)(2 * i + 1)}, 2, i * 9000);
    size_t count = 0;
    size_t lone = 0;
    for (uint64_t before = 0; lane_due_ns(&lane) != NEVER; count++) {
        size_t size = 0;
        ck_assert_uint_eq(*lane_peek(&lane, &size), count % 256);
        ck_assert_uint_ge(lane_due_ns(&lane), before);
        ck_assert_uint_ge(lane_due_ns(&lane), count / 2 * 9000);
        before = lane_due_ns(&lane);
        lone += count % 2 == 0 && size == 1;
        lane_take(&lane, 1);
    }
    ck_assert_uint_eq(count, 4000);
    ck_assert(lone > 900 && lone < 1100);
    lane_free(&lane);
}
END_TEST

START_TEST(a_cap_sets_the_pace_and_a_full_lane_takes_no_more)
{
    const struct impairments told = {.delay_ns = MILLISECOND, .bytes_per_second = 1000000};
    struct lane lane;
    lane_open(&lane, &told, 3, 0, 0);
    uint64_t total = 0;
    for (size_t room = 0; (room = lane_room(&lane)) > 0; total += room)
        lane_put(&lane, payload, room, 0);
    ck_assert(total > LANE_CAPACITY * 9 / 10 && total <= LANE_CAPACITY);
    uint64_t last_ns = 0;
    while (lane_due_ns(&lane) != NEVER)
        last_ns = take(&lane);
    ck_assert_uint_eq(last_ns, total * MICROSECOND + MILLISECOND);
    ck_assert_uint_eq(lane.pieces.size, 0);
    lane_free(&lane);
}
END_TEST

START_TEST(both_directions_stall_together_for_their_part_of_the_time)
{
    const struct impairments told = {.stall_ns = MILLISECOND, .stall_every_ns = 10 * MILLISECOND};
    struct lane lanes[2];
    lane_open(&lanes[0], &told, 4, 0, 0);
    lane_open(&lanes[1], &told, 4, 1, 0);
    size_t held = 0;
    for (uint64_t now = 0; now < NS_PER_SECOND; now += 100 * MICROSECOND) {
        lane_put(&lanes[0], payload, 1, now);
        lane_put(&lanes[1], payload, 1, now);
        const uint64_t due_ns = take(&lanes[0]);
        ck_assert_uint_eq(take(&lanes[1]), due_ns);
        ck_assert_uint_le(due_ns - now, MILLISECOND);
        held += due_ns > now;
    }
    ck_assert_uint_eq(held, 1000);
    lane_free(&lanes[0]);
    lane_free(&lanes[1]);
}
END_TEST

static uint64_t first_due(uint64_t seed, uint32_t direction)
{
    const struct impairments told = {.delay_ns = NS_PER_SECOND, .jitter_ns = NS_PER_SECOND};
    struct lane lane;
    lane_open(&lane, &told, seed, direction, 0);
    lane_put(&lane, payload, 1, 0);
    const uint64_t due_ns = take(&lane);
    lane_free(&lane);
    return due_ns;
}

START_TEST(the_seed_decides)
{
    ck_assert_uint_eq(first_due(5, 0), first_due(5, 0));
    ck_assert_uint_ne(first_due(5, 0), first_due(6, 0));
    ck_assert_uint_ne(first_due(5, 0), first_due(5, 1));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, delays_follow_their_distribution, 0, DISTRIBUTIONS);
    tcase_add_loop_test(tests, bytes_keep_their_order_through_everything, 0, DISTRIBUTIONS);
    tcase_add_test(tests, a_cap_sets_the_pace_and_a_full_lane_takes_no_more);
    tcase_add_test(tests, both_directions_stall_together_for_their_part_of_the_time);
    tcase_add_test(tests, the_seed_decides);
}
