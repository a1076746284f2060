/* Faults that are common in distributed simulators. */
#include "suite.h"
#include "trial.h"

#define WORKER "repeat 20\n write 0x10000 1\n idle 3\n end"

static struct text digest_of(const struct trial *trial, int sync)
{
    struct text digest;
    text_set(&digest, "%s", trial_run(trial, sync)->status->digest);
    return digest;
}

START_TEST(a_hundred_jitter_seeds_give_one_digest)
{
    struct trial trial = {
        .system = RAM BOARD("a") "[board b]\ncpu = external\nclk = 4.77MHz\nanyrqst = yes\n[board "
                                 "c]\ncpu = external\n",
        .scripts = {WORKER, "repeat 20\n lock\n read 0x10000\n write 0x10000 2\n unlock\n end",
                    "repeat 20\n read 0x10000\n idle 1\n end"}};
    const struct text digest = digest_of(&trial, LOCKSTEP);
    for (trial.seed = 1; trial.seed <= 100; trial.seed++) {
        const struct sim_result *result = trial_run(&trial, MIXED);
        ck_assert_str_eq(result->status->digest, digest.text);
    }
}

START_TEST(the_digest_tells_one_bit_and_one_clock_apart)
{
    static const char *const scripts[] = {
        "idle 9\n write 0x10000 1\n idle 9", "idle 9\n write 0x10000 3\n idle 9",
        "idle 9\n write 0x10002 1\n idle 9", "idle 10\n write 0x10000 1\n idle 8"};
    const struct text first =
        digest_of(&(struct trial){.system = RAM BOARD("a"), .scripts = {scripts[0]}}, _i);
    for (size_t i = 1; i < sizeof scripts / sizeof scripts[0]; i++) {
        const struct text other =
            digest_of(&(struct trial){.system = RAM BOARD("a"), .scripts = {scripts[i]}}, _i);
        ck_assert_str_ne(other.text, first.text);
    }
}

/* A first T1 that ends at clock k gives a command that ends at BCLK floor(k * bclk / clk) + 9. */
START_TEST(very_unequal_clocks_keep_time_past_32_bits_and_for_100_days)
{
    const struct trial trial = {
        .system =
            RAM "[board a]\ncpu = external\nclk = 4772727Hz\n[board b]\ncpu = external\nclk = 7Hz\n"
                "[board c]\ncpu = external\nclk = 999999937Hz\n",
        .scripts = {"idle 41236361280000\n writeb 0x10000 1", "idle 3100\n writeb 0x10000 2",
                    "idle 500000000000\n writeb 0x10000 3"}};
    ck_assert_str_eq(trial_listing(trial_run(&trial, _i)),
                     "4430000009 b write 10000 02\n5000000324 c write 10000 03\n86400000000011 a "
                     "write 10000 01\n");
}

START_TEST(idle_time_is_the_same_in_one_piece_or_many)
{
    struct trial trial = {.system = RAM "[board a]\ncpu = external\nclk = 4.77MHz\n" BOARD("b"),
                          .scripts = {"read 0x10000\n idle 10000\n read 0x10000",
                                      "repeat 30\n write 0x10000 1\n idle 700\n end"}};
    const struct text whole = digest_of(&trial, _i);
    trial.scripts[0] = "read 0x10000\n repeat 10000\n idle 1\n end\n read 0x10000";
    const struct text pieces = digest_of(&trial, _i);
    ck_assert_str_eq(pieces.text, whole.text);
}

START_TEST(a_serial_chain_goes_on_when_any_board_leaves)
{
    for (uint32_t leaver = 0; leaver < 3; leaver++) {
        const struct trial trial = {.system = "[bus]\npriority = serial\n" RAM BOARD("a") BOARD("b")
                                        BOARD("c"),
                                    .scripts = {WORKER, WORKER, WORKER},
                                    .event = {29, MULTIBUS__ACTION__EJECT, leaver},
                                    .journal = true};
        const struct sim_result *result = trial_run(&trial, _i);
        for (uint32_t i = 0; i < 3; i++) {
            ck_assert_int_eq(result->boards[i].result,
                             i == leaver ? MULTIBUS_RUN_FAILED : MULTIBUS_ENDED);
            ck_assert_int_eq(result->status->boards[i]->cycles == 20, i != leaver);
        }
    }
}

START_TEST(a_board_joins_late_and_all_end_cleanly)
{
    const struct trial trial = {
        .system = RAM BOARD("a") BOARD("b") "join = 200\n",
        .scripts = {"writeb 0x10000 1\n halt\n idle 300\n readb 0x10001 = 2",
                    "readb 0x10000 = 1\n writeb 0x10001 2"},
        .journal = true};
    const struct sim_result *result = trial_run(&trial, _i);
    ck_assert_str_eq(
        trial_listing(result),
        "10 a write 10000 01\n210 b read 10000 01\n218 b write 10001 02\n323 a read 10001 02\n");
    ck_assert_int_eq(result->boards[0].result, MULTIBUS_ENDED);
    ck_assert_int_eq(result->boards[1].result, MULTIBUS_ENDED);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_hundred_jitter_seeds_give_one_digest);
    tcase_add_loop_test(tests, the_digest_tells_one_bit_and_one_clock_apart, 0, SYNC_MODES);
    tcase_add_loop_test(tests, very_unequal_clocks_keep_time_past_32_bits_and_for_100_days,
                        LOOKAHEAD, SYNC_MODES);
    tcase_add_loop_test(tests, idle_time_is_the_same_in_one_piece_or_many, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_serial_chain_goes_on_when_any_board_leaves, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_board_joins_late_and_all_end_cleanly, 0, MIXED + 1);
}
