/* Each allocation of a hub fails in turn. That drops a link or ends the run as OUT_OF_MEMORY; no
 * board and no journal is blamed, and the run can go on to its digest. */
#include "hub_rig.h"
#include "suite.h"

/* The linker sends the project's own calls here. */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);

static uint64_t allocations;
static uint64_t failing = NEVER;

static bool fails(void)
{
    return rig.in_hub && allocations++ == failing;
}

void *__wrap_malloc(size_t size)
{
    return fails() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    return fails() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size)
{
    return fails() ? NULL : __real_realloc(block, size);
}

/* A run in which the stepper is started again halfway. */
static void run_as_far_as_it_goes(void)
{
    rig_connect_all(0);
    rig_play(PROGRAM_STEPS / 2);
    if (allocations > failing)
        return;
    rig_drop(STEPPER);
    rig_connect(STEPPER, 0);
    if (rig.links[STEPPER].fetching)
        rig_tell(STEPPER, (Multibus__ToHub){FETCH(.history = true)});
    rig_play(PROGRAM_STEPS);
}

START_TEST(a_run_outlives_any_failed_allocation)
{
    const struct text digest = rig_undisturbed_digest(RIG_SYSTEM);
    uint64_t endings = 0;
    for (failing = 0; failing == 0 || allocations >= failing; failing++) {
        allocations = 0;
        rig_start(RIG_SYSTEM, RIG_OPTIONS, true);
        run_as_far_as_it_goes();
        for (enum sender sender = 0; sender < SENDERS; sender++)
            ck_assert_str_eq(rig.links[sender].refusal.text, "");
        const uint64_t made = allocations;
        allocations = failing + 1;
        if (hub_outcome(rig.hub) == MULTIBUS__OUTCOME__OUT_OF_MEMORY) {
            endings++;
            ck_assert(hub_is_done(rig.hub));
            ck_assert_int_eq(rig.links[STEPPER].end, MULTIBUS__OUTCOME__RUNNING);
            rig_restart(RIG_OPTIONS);
        }
        rig_finish_with(&digest);
        rig_stop();
        allocations = made;
    }
    ck_assert_uint_gt(endings, 0);
}

START_TEST(a_replay_without_memory_says_so)
{
    rig_start(RIG_SYSTEM, RIG_OPTIONS, true);
    run_as_far_as_it_goes();
    struct hub_options options = RIG_OPTIONS;
    options.recovering = true;
    bool fed = false;
    for (failing = 0; !fed; failing++) {
        struct text error;
        rig_restart(options);
        allocations = 0;
        fed = rig.in_hub = true;
        for (size_t i = 0; fed && i < rig.record_count; i++)
            fed = hub_replay(rig.hub, rig.records[i].bytes, rig.records[i].size, &error);
        rig.in_hub = false;
        ck_assert_int_eq(hub_outcome(rig.hub), allocations > failing
                                                   ? MULTIBUS__OUTCOME__OUT_OF_MEMORY
                                                   : MULTIBUS__OUTCOME__FINISHED);
        if (!fed)
            ck_assert_str_eq(error.text, "the daemon ran out of memory");
    }
    ck_assert_uint_gt(failing, rig.record_count);
    rig_stop();
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_run_outlives_any_failed_allocation);
    tcase_add_test(tests, a_replay_without_memory_says_so);
}
