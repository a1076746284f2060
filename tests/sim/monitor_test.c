/* Faulty boards that drive their own pins: one for each rule of the monitor, and others. */
#include <multibus/pins.h>

#include "suite.h"
#include "trial.h"

#define ASKS MULTIBUS_BREQ
#define OWNS (MULTIBUS_BREQ | MULTIBUS_BUSY)
#define READS (MULTIBUS_MRDC | 0x10000)
#define BOARDS RAM "access = 100ns\n" BOARD("a") BOARD("b")

enum {
    BCLKS = 8
};

static const struct fault {
    const char *rule;
    const char *boards[2];
    uint64_t bclk;
    uint64_t pins[2][BCLKS]; /* of a and b, from BCLK 1 */
} faults[] = {
    /* In a serial chain with no BREQ, every slot has BPRN. */
    {"two-owners", {"a", "b"}, 2, {{0, MULTIBUS_BUSY}, {0, MULTIBUS_BUSY}}},
    {"busy-without-priority", {"b"}, 3, {{0, ASKS, ASKS}, {ASKS, ASKS, OWNS}}},
    {"busy-not-free", {"a"}, 4, {{0, 0, ASKS, OWNS}, {ASKS, OWNS, OWNS, 0}}},
    {"command-without-bus", {"b"}, 3, {{ASKS, OWNS, OWNS}, {0, 0, READS}}},
    {"release-in-command", {"a"}, 4, {{ASKS, OWNS, OWNS | READS, 0}}},
    {"release-under-lock", {"a"}, 3, {{ASKS, OWNS | MULTIBUS_LOCK, MULTIBUS_LOCK}}},
    {"two-slaves", {"b"}, 4, {{ASKS, OWNS, OWNS | READS, OWNS | READS}, {0, 0, 0, MULTIBUS_XACK}}}};

struct players {
    const struct fault *fault;
    bool attached[2];
    uint64_t bclks[2];
};

static multibus_result play(void *context, uint32_t index, multibus_board *board)
{
    struct players *players = context;
    const uint64_t done = players->bclks[index];
    uint64_t bclk = 0;
    uint64_t nets = 0;
    multibus_result result = MULTIBUS_OK;
    if (!players->attached[index])
        result = multibus_attach_pins(board, &bclk, &nets);
    else if (done < BCLKS)
        result = multibus_tick_bus(board, players->fault->pins[index][done], 1, 0, &bclk, &nets);
    else
        result = multibus_tick_bus(board, MULTIBUS_FINISHED, 0, 0, &bclk, &nets);
    if (result == MULTIBUS_OK) {
        players->attached[index] = true;
        players->bclks[index] = bclk;
    }
    return result;
}

static const struct sim_result *run(const struct fault *fault, Multibus__Outcome outcome)
{
    struct players players = {.fault = fault};
    return trial_run(&(struct trial){.system = "[bus]\npriority = serial\n" BOARDS,
                                     .program = play,
                                     .context = &players,
                                     .journal = true,
                                     .outcome = outcome},
                     LOCKSTEP);
}

START_TEST(a_breach_names_its_rule_boards_and_bclk)
{
    const struct fault *fault = &faults[_i];
    const struct sim_result *result = run(fault, MULTIBUS__OUTCOME__BREACH);
    ck_assert_uint_eq(result->status->n_violations, 1);
    const Multibus__Violation *violation = result->status->violations[0];
    ck_assert_str_eq(violation->rule, fault->rule);
    ck_assert_uint_eq(violation->bclk, fault->bclk);
    ck_assert_uint_eq(result->status->bclks, fault->bclk);
    for (size_t i = 0; i < 2; i++) {
        ck_assert_pstr_eq(i < violation->n_boards ? violation->boards[i] : NULL, fault->boards[i]);
        ck_assert_int_eq(result->boards[i].result, MULTIBUS_RUN_FAILED);
        ck_assert_str_eq(result->boards[i].message.text, violation->message);
    }
}

START_TEST(the_closest_lawful_hand_over_is_no_breach)
{
    static const struct fault lawful = {
        .pins = {{ASKS, OWNS | READS | MULTIBUS_LOCK, OWNS | READS | MULTIBUS_LOCK, 0},
                 {ASKS, ASKS, ASKS, ASKS, OWNS}}};
    ck_assert_str_eq(trial_listing(run(&lawful, MULTIBUS__OUTCOME__FINISHED)),
                     "4 a read 10000 00 locked\n");
}

/* Its processor reads from the first clock on, and CLK falls with each BCLK. */
static multibus_result play_and_show(void *context, uint32_t index, multibus_board *board)
{
    const multibus_result result = play(context, index, board);
    const struct players *players = context;
    const uint64_t bclk = players->bclks[index];
    if (result != MULTIBUS_OK || bclk == 0)
        return result;
    const bool owns = players->fault->pins[index][bclk - 1] & MULTIBUS_BUSY;
    return multibus_show_clock(board, I8289_READ | (owns ? I8289_AEN : 0));
}

START_TEST(the_shadow_catches_an_arbiter_at_its_first_wrong_bit)
{
    static const struct fault shadowed[] = {
        {.bclk = 2, .pins = {{0, ASKS | MULTIBUS_CBRQ}}}, /* no synchroniser */
        {.bclk = 3, .pins = {{0, 0, ASKS}}},
        {.bclk = 6, .pins = {{0, 0, ASKS | MULTIBUS_CBRQ, OWNS, OWNS, ASKS}}}};
    struct players players = {.fault = &shadowed[_i]};
    const struct trial trial = {.system = BOARD("a") "shadow = yes\n",
                                .program = play_and_show,
                                .context = &players,
                                .journal = true,
                                .outcome = MULTIBUS__OUTCOME__BREACH};
    const Multibus__Status *status = trial_run(&trial, LOCKSTEP)->status;
    ck_assert_uint_eq(status->n_violations, 1);
    ck_assert_str_eq(status->violations[0]->rule, "shadow");
    ck_assert_str_eq(status->violations[0]->boards[0], "a");
    ck_assert_uint_eq(status->violations[0]->bclk, shadowed[_i].bclk);
}

/* It asks for the bus, and is killed at BCLK 3. Then it asks one BCLK later. Or it fails there. */
struct waverer {
    bool fails;
    bool attached;
    uint64_t first_request;
    uint64_t bclk;
};

static multibus_result waver(void *context, uint32_t index, multibus_board *board)
{
    (void)index;
    struct waverer *waverer = context;
    if (waverer->bclk == 3 && waverer->fails)
        return multibus_fail(board, "no luck");
    if (waverer->bclk == 3) {
        *waverer = (struct waverer){.first_request = waverer->first_request + 1};
        return SIM_KILLED;
    }
    const uint64_t pins = waverer->bclk >= waverer->first_request ? ASKS : 0;
    uint64_t bclk = 0;
    uint64_t nets = 0;
    const multibus_result result = waverer->attached
                                       ? multibus_tick_bus(board, pins, 1, 0, &bclk, &nets)
                                       : multibus_attach_pins(board, &bclk, &nets);
    if (result == MULTIBUS_OK) {
        waverer->attached = true;
        waverer->bclk = bclk;
    }
    return result;
}

START_TEST(a_restarted_board_with_other_pins_is_told_the_bclk)
{
    struct waverer waverer = {.first_request = 1};
    const struct trial trial = {.system = BOARD("a"),
                                .program = waver,
                                .context = &waverer,
                                .journal = true,
                                .never_ends = true};
    ck_assert_str_eq(
        trial_run(&trial, LOCKSTEP)->boards[0].message.text,
        "board a behaves differently after BCLK 1: now pins 0x0, before 0x800000000000000");
}

START_TEST(a_board_at_the_pins_fails_the_run_on_its_next_bclk)
{
    struct waverer waverer = {.fails = true};
    const struct trial trial = {.system = BOARD("a"),
                                .program = waver,
                                .context = &waverer,
                                .journal = true,
                                .outcome = MULTIBUS__OUTCOME__BOARD_FAILED};
    ck_assert_str_eq(trial_run(&trial, LOCKSTEP)->status->message,
                     "board a failed at BCLK 4: no luck");
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_breach_names_its_rule_boards_and_bclk, 0,
                        sizeof faults / sizeof faults[0]);
    tcase_add_test(tests, the_closest_lawful_hand_over_is_no_breach);
    tcase_add_loop_test(tests, the_shadow_catches_an_arbiter_at_its_first_wrong_bit, 0, 3);
    tcase_add_test(tests, a_restarted_board_with_other_pins_is_told_the_bclk);
    tcase_add_test(tests, a_board_at_the_pins_fails_the_run_on_its_next_bclk);
}
