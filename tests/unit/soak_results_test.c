#include <inttypes.h>

#include "base/random.h"
#include "soak/measures.h"
#include "soak/results.h"
#include "suite.h"

/* Every tenth seed fails. Each has a digest of its own, and one board that waits seed % 100. */
static void add_seed(json_t *results, uint64_t seed)
{
    static const struct soak_settings settings = {.command = "multibus soak", .out = "out"};
    struct text text;
    json_t *one = measures_create(seed);
    const bool fails = seed % 10 == 0;
    measure_verdict(
        one, &settings,
        &(struct failure){.kind = fails ? "digest" : NULL, .traces = fails ? json_object() : NULL});
    text_set(&text, "%016" PRIx64, random_stream(seed, 0).state);
    json_array_append_new(json_object_get(one, "digests"), json_string(text.text));
    json_array_append_new(json_object_get(one, "boards"),
                          json_pack("{sssisis[[ii]]}", "name", "left", "worst_wait",
                                    (int)seed % 100, "worst_wait_seed", (int)seed, "waits",
                                    (int)seed % 100, 1));
    ck_assert(results_merge(results, one, &text));
    json_decref(one);
}

static json_t *campaign(uint64_t first, uint64_t last, uint64_t step)
{
    json_t *results = results_create();
    for (uint64_t seed = first; seed <= last; seed += step)
        add_seed(results, seed);
    results_derive(results);
    return results;
}

START_TEST(results_stop_growing_and_still_count_everything)
{
    json_t *shorter = campaign(1, 4500, 1);
    json_t *longer = campaign(1, 9000, 1);
    ck_assert_uint_lt(json_dumpb(longer, NULL, 0, 0), json_dumpb(shorter, NULL, 0, 0) + 200);
    ck_assert_uint_eq(count_at(longer, "passed"), 8100);
    ck_assert_uint_eq(count_at(longer, "failed"), 900);
    ck_assert_double_eq_tol(real_at(longer, "distinct_digests"), 9000, 360);
    ck_assert(json_is_false(json_object_get(longer, "distinct_digests_exact")));
    const json_t *board = json_array_get(json_object_get(longer, "boards"), 0);
    ck_assert_uint_eq(count_at(board, "median_wait"), 49);
    ck_assert_uint_eq(count_at(board, "p99_wait"), 98);
    ck_assert_uint_eq(count_at(board, "worst_wait_seed"), 99);
    json_decref(shorter);
    json_decref(longer);
}
END_TEST

START_TEST(the_order_of_merging_does_not_show)
{
    struct text error;
    json_t *whole = campaign(1, 2400, 1);
    json_t *merged = results_create();
    for (uint64_t first = 3; first > 0; first--) {
        json_t *shard = campaign(first, 2400, 3);
        ck_assert(results_merge(merged, shard, &error));
        json_decref(shard);
    }
    results_derive(merged);
    ck_assert(json_equal(merged, whole));
    const struct text seeds = results_seeds_text(merged);
    ck_assert_str_eq(seeds.text, "1-2400");
    json_decref(whole);
    json_decref(merged);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, results_stop_growing_and_still_count_everything);
    tcase_add_test(tests, the_order_of_merging_does_not_show);
}
