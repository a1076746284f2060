/* Whatever the sync modes, the delays and the faults, a drawn system runs as it does in lock-step.
 * MULTIBUS_SEEDS=FIRST-LAST chooses other seeds, MULTIBUS_PROPERTY=modes or faults chooses one of
 * the two tests, and MULTIBUS_SHOW=1 prints each system. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim.h"
#include "suite.h"
#include "system/quantity.h"

enum {
    USUAL_SEEDS = 400
};

/* What the seeds brought, so that a draw that has gone dull is noticed. */
struct variety {
    uint64_t outcomes[MULTIBUS__OUTCOME__JOURNAL_FAILED + 1];
    uint64_t bclks;
    uint64_t wrong_guesses;
    uint64_t timeouts;
    uint64_t dual_port_cycles;
    uint64_t cuts;
    uint64_t board_kills;
    uint64_t daemon_kills;
};

static bool same_bytes(const struct buffer *a, const struct buffer *b)
{
    return a->size == b->size && (a->size == 0 || memcmp(a->bytes, b->bytes, a->size) == 0);
}

static bool same_tally(const Multibus__BoardStatus *a, const Multibus__BoardStatus *b)
{
    return a->cycles == b->cycles && a->acquisitions == b->acquisitions &&
           a->timeouts == b->timeouts && a->owned_bclks == b->owned_bclks &&
           a->waited_bclks == b->waited_bclks && a->dual_port_cycles == b->dual_port_cycles;
}

/* NULL if the hub's side of two runs is the same. */
static const char *bus_difference(const struct sim_result *a, const struct sim_result *b)
{
    if (a->hung || b->hung)
        return a->hung ? "lock-step hung" : "it hung";
    if (a->status->outcome != b->status->outcome || a->status->bclks != b->status->bclks)
        return "the endings differ";
    if (strcmp(a->status->digest, b->status->digest) != 0)
        return "the digests differ";
    if (a->status->n_violations > 0)
        return "a rule was broken";
    for (size_t i = 0; i < a->status->n_boards; i++) {
        if (!same_tally(a->status->boards[i], b->status->boards[i]))
            return "the reports differ";
    }
    return same_bytes(&a->memory, &b->memory) ? NULL : "the memories differ";
}

static const char *board_difference(const struct sim_result *a, const struct sim_result *b)
{
    for (size_t i = 0; i < a->status->n_boards; i++) {
        const struct board_result *board = &b->boards[i];
        /* Once it is off the bus, a board cannot be run again, nor learn how far it came. */
        if (b->status->boards[i]->presence == MULTIBUS__PRESENCE__GONE &&
            (board->was_killed || b->daemon_kills > 0))
            continue;
        if (a->boards[i].result > MULTIBUS_RUN_FAILED)
            return a->boards[i].message.text;
        if (a->boards[i].result != board->result)
            return board->message.text;
        if (!same_bytes(&a->boards[i].printed, &board->printed))
            return "a board's own console differs";
    }
    return NULL;
}

static void note(struct variety *variety, const struct sim_result *result)
{
    variety->outcomes[result->status->outcome]++;
    variety->bclks += result->status->bclks;
    variety->cuts += result->cuts;
    variety->board_kills += result->board_kills;
    variety->daemon_kills += result->daemon_kills;
    for (size_t i = 0; i < result->status->n_boards; i++) {
        const Multibus__BoardStatus *board = result->status->boards[i];
        variety->wrong_guesses += board->round_trips->wrong_guesses;
        variety->timeouts += board->timeouts;
        variety->dual_port_cycles += board->dual_port_cycles;
    }
}

static const char *replay_difference(const struct plan *plan, const struct sim_result *reference,
                                     const struct sim_result *run)
{
    struct sim_result replay = sim_replay(plan, &run->journal);
    const bool same = bus_difference(reference, &replay) == NULL &&
                      same_bytes(&reference->printed, &replay.printed);
    sim_result_free(&replay);
    return same ? NULL : "the replay differs";
}

static void check_seed(uint64_t seed, bool faults, struct variety *variety)
{
    static struct plan plan;
    plan_draw(&plan, seed, !faults);
    if (getenv("MULTIBUS_SHOW") != NULL)
        (void)fprintf(stderr, "; seed %" PRIu64 "\n%s", seed, plan.text);
    struct sim_result reference = sim_run(&plan, &(struct conditions){.sync = "lockstep"});
    const struct conditions conditions = {.seed = seed,
                                          .delays = true,
                                          .journal = faults || seed % 2,
                                          .cuts = faults,
                                          .kills = faults};
    struct sim_result run = sim_run(&plan, &conditions);

    const char *difference = board_difference(&reference, &run);
    if (difference == NULL)
        difference = bus_difference(&reference, &run);
    /* A daemon that is killed between its journal and its terminal does not print that again. */
    if (difference == NULL && run.daemon_kills == 0 &&
        !same_bytes(&reference.printed, &run.printed))
        difference = "the bus's console differs";
    if (difference == NULL && conditions.journal)
        difference = replay_difference(&plan, &reference, &run);
    if (difference != NULL)
        ck_abort_msg("seed %" PRIu64 ": %s (lock-step: %s; this run, at BCLK %" PRIu64 ": %s)",
                     seed, difference, reference.status->message, run.status->bclks,
                     run.status->message);
    note(variety, &run);
    sim_result_free(&reference);
    sim_result_free(&run);
    plan_free(&plan);
}

static void check_seeds(bool faults)
{
    uint64_t first = 1;
    uint64_t last = USUAL_SEEDS;
    const char *chosen = getenv("MULTIBUS_SEEDS");
    struct text error;
    if (chosen != NULL && !parse_range(chosen, UINT32_MAX, &first, &last, &error))
        ck_abort_msg("MULTIBUS_SEEDS: %s", error.text);
    struct variety variety = {0};
    for (uint64_t seed = first; seed <= last; seed++)
        check_seed(seed, faults, &variety);

    printf("%" PRIu64 " seeds, %" PRIu64 " BCLKs, %" PRIu64 " wrong guesses, %" PRIu64
           " cuts, %" PRIu64 " board kills, %" PRIu64 " daemon kills\n",
           last - first + 1, variety.bclks, variety.wrong_guesses, variety.cuts,
           variety.board_kills, variety.daemon_kills);
    if (last - first + 1 < USUAL_SEEDS)
        return;
    ck_assert_uint_gt(variety.outcomes[MULTIBUS__OUTCOME__FINISHED], (last - first) / 3);
    ck_assert(variety.outcomes[MULTIBUS__OUTCOME__UNTIL] &&
              variety.outcomes[MULTIBUS__OUTCOME__STUCK]);
    ck_assert(variety.wrong_guesses && variety.timeouts && variety.dual_port_cycles);
    ck_assert(!faults || (variety.cuts && variety.board_kills && variety.daemon_kills));
}

START_TEST(any_mix_of_sync_modes_runs_as_lockstep)
{
    check_seeds(false);
}

/* Its board halts just after asking for a key, while its host has another ready. */
START_TEST(keys_that_are_ready_come_at_the_same_time_in_each_mode)
{
    struct variety variety = {0};
    check_seed(1922, false, &variety);
}

/* Its slave is addressed just after a call that takes no time, and is then killed. */
START_TEST(a_restarted_slave_is_called_back_inside_the_same_call)
{
    struct variety variety = {0};
    check_seed(22821, true, &variety);
}

START_TEST(cuts_stalls_and_kills_change_nothing)
{
    check_seeds(true);
}

void add_tests(TCase *tests)
{
    const char *only = getenv("MULTIBUS_PROPERTY");
    if (getenv("MULTIBUS_SEEDS") != NULL)
        tcase_set_timeout(tests, 0);
    if (only == NULL) {
        tcase_add_test(tests, keys_that_are_ready_come_at_the_same_time_in_each_mode);
        tcase_add_test(tests, a_restarted_slave_is_called_back_inside_the_same_call);
    }
    if (only == NULL || strcmp(only, "modes") == 0)
        tcase_add_test(tests, any_mix_of_sync_modes_runs_as_lockstep);
    if (only == NULL || strcmp(only, "faults") == 0)
        tcase_add_test(tests, cuts_stalls_and_kills_change_nothing);
}
