/* Trouble on a host delays a run or interrupts it, and never changes its digest. */
#include <string.h>

#include "hub_rig.h"
#include "suite.h"

#define JOINING_SYSTEM RIG_SYSTEM "join = 5\n"
#define STALL_NS (5 * NS_PER_SECOND)
#define HOUR_NS (3600 * NS_PER_SECOND)

enum {
    HALF = PROGRAM_STEPS / 2
};

static struct text digest;

static void run_half(const char *system, struct hub_options options, bool journal)
{
    digest = rig_undisturbed_digest(system);
    rig_start(system, options, journal);
    rig_connect_all(0);
    rig_play(HALF);
}

static struct hub_options with_stall_limit(void)
{
    struct hub_options options = RIG_OPTIONS;
    options.stall_timeout_ns = STALL_NS;
    return options;
}

static struct hub_options with_on_loss(enum on_loss on_loss)
{
    struct hub_options options = RIG_OPTIONS;
    options.policy.on_loss = on_loss;
    return options;
}

static void check_running(void)
{
    ck_assert_int_eq(hub_outcome(rig.hub), MULTIBUS__OUTCOME__RUNNING);
}

/* The hub asks to be called just then, and does not act sooner. */
static void wait_out(uint64_t limit_ns)
{
    rig_wait(limit_ns - 1);
    check_running();
    ck_assert_uint_eq(rig.deadline, rig.now + 1);
    rig_wait(1);
}

static void check_ending(Multibus__Outcome outcome, const char *words)
{
    const char *message = hub_status(rig.hub)->message;
    ck_assert_int_eq(hub_outcome(rig.hub), outcome);
    ck_assert_msg(strstr(message, words) != NULL, "\"%s\" lacks \"%s\"", message, words);
}

static void check_that_it_resumes(void)
{
    ck_assert(!hub_ending_is_final(hub_outcome(rig.hub)));
    rig_restart(RIG_OPTIONS);
    check_running();
    rig_finish_with(&digest);
    rig_restart(RIG_OPTIONS);
    check_ending(MULTIBUS__OUTCOME__FINISHED, "every board");
    ck_assert_str_eq(hub_status(rig.hub)->digest, digest.text);
}

static void begin_recovery(void)
{
    run_half(RIG_SYSTEM, RIG_OPTIONS, true);
    struct hub_options options = with_stall_limit();
    options.recovering = true;
    rig_restart(options);
}

static void end_recovery(void)
{
    rig_feed_journal();
    hub_recovered(rig.hub);
    rig_wait(0);
}

START_TEST(a_recovering_hub_answers_status)
{
    const struct link *link = &rig.links[CONTROLLER];
    begin_recovery();
    rig_connect(CONTROLLER, 0);
    rig_tell(CONTROLLER, (Multibus__ToHub){REQUEST(.action = MULTIBUS__ACTION__STATUS)});
    ck_assert(link->welcomes == 1 && link->replies == 1 && link->recovering);
    end_recovery();
    rig_tell(CONTROLLER, (Multibus__ToHub){REQUEST(.action = MULTIBUS__ACTION__STATUS)});
    ck_assert(link->replies == 2 && !link->recovering && link->waits == 0);
    rig_finish_with(&digest);
}

START_TEST(boards_wait_out_a_recovery_however_long)
{
    begin_recovery();
    const size_t records = rig.record_count;
    rig_connect(HOLDER, RUN);
    rig_connect(STEPPER, RUN);
    rig_wait(HOUR_NS);
    ck_assert_uint_eq(rig.record_count, records);
    for (enum sender board = HOLDER; board <= STEPPER; board++)
        ck_assert(rig.links[board].waits == 1 && rig.links[board].welcomes == 0);
    end_recovery();
    for (enum sender board = HOLDER; board <= STEPPER; board++)
        ck_assert(rig.links[board].waits == 1 && rig.links[board].welcomes == 1);
    rig_finish_with(&digest);
}

START_TEST(other_requests_are_served_in_order_after_a_recovery)
{
    const struct link *link = &rig.links[CONTROLLER];
    begin_recovery();
    rig_connect(CONTROLLER, 0);
    /* The journal writes to this byte too, so a poke that came early would be lost. */
    rig_tell(CONTROLLER,
             (Multibus__ToHub){REQUEST(.action = MULTIBUS__ACTION__POKE, .address = 0x102,
                                       .data = {1, (uint8_t[]){99}})});
    rig_tell(CONTROLLER, (Multibus__ToHub){REQUEST(.action = MULTIBUS__ACTION__STATUS)});
    ck_assert(link->waits == 1 && link->replies == 0);
    end_recovery();
    ck_assert(link->replies == 2 && !link->recovering);
    ck_assert_uint_eq(hub_memory(rig.hub, 0)[2], 99);
    rig_finish_with(&digest);
}

START_TEST(a_bus_that_is_held_back_goes_on_when_it_is_let)
{
    run_half(RIG_SYSTEM, with_stall_limit(), true);
    const uint64_t bclks = hub_status(rig.hub)->bclks;
    hub_hold_back(rig.hub, "the printer");
    rig_play(PROGRAM_STEPS);
    rig_wait(STALL_NS - 1);
    rig_tell(CONTROLLER, (Multibus__ToHub){REQUEST(.action = MULTIBUS__ACTION__STATUS)});
    ck_assert_uint_eq(rig.links[CONTROLLER].replies, 1);
    ck_assert_uint_eq(hub_status(rig.hub)->bclks, bclks);
    hub_hold_back(rig.hub, NULL);
    rig_wait(0);
    rig_finish_with(&digest);
}

START_TEST(holding_back_counts_toward_the_stall_limit)
{
    run_half(RIG_SYSTEM, with_stall_limit(), true);
    hub_hold_back(rig.hub, "the printer");
    rig_play(PROGRAM_STEPS);
    wait_out(STALL_NS);
    check_ending(MULTIBUS__OUTCOME__STALLED, "waited 5 s for the printer");
    check_that_it_resumes();
}

START_TEST(a_stall_leaves_the_journal_open)
{
    run_half(RIG_SYSTEM, with_stall_limit(), true);
    wait_out(STALL_NS);
    check_ending(MULTIBUS__OUTCOME__STALLED, "waited 5 s for b");
    check_that_it_resumes();
}

START_TEST(a_lost_board_leaves_the_journal_open)
{
    run_half(_i ? JOINING_SYSTEM : RIG_SYSTEM, with_on_loss(ON_LOSS_STOP), true);
    rig_drop(STEPPER);
    wait_out(NS_PER_SECOND);
    check_ending(MULTIBUS__OUTCOME__BOARD_LOST, "board b was lost");
    check_that_it_resumes();
}

START_TEST(until_leaves_the_journal_open)
{
    struct hub_options options = RIG_OPTIONS;
    options.until = (uint64_t)_i;
    run_half(RIG_SYSTEM, options, true);
    check_ending(MULTIBUS__OUTCOME__UNTIL, "reached BCLK");
    ck_assert_uint_eq(hub_status(rig.hub)->bclks, options.until);
    check_that_it_resumes();
}

START_TEST(stop_seals_the_journal)
{
    run_half(RIG_SYSTEM, RIG_OPTIONS, true);
    rig_tell(CONTROLLER, (Multibus__ToHub){REQUEST(.action = MULTIBUS__ACTION__STOP)});
    ck_assert(hub_ending_is_final(hub_outcome(rig.hub)));
    rig_restart(RIG_OPTIONS);
    rig_connect(STEPPER, RUN);
    ck_assert_int_eq(rig.links[STEPPER].end, MULTIBUS__OUTCOME__STOPPED);
}

static void start_the_stepper_again(void)
{
    rig_drop(STEPPER);
    rig_connect(STEPPER, 0);
    ck_assert(rig.links[STEPPER].fetching);
}

static void fetch_history(void)
{
    rig_tell(STEPPER, (Multibus__ToHub){FETCH(.history = true)});
}

START_TEST(a_board_that_is_catching_up_is_not_stalled)
{
    run_half(RIG_SYSTEM, with_stall_limit(), true);
    rig_wait(STALL_NS - 1);
    start_the_stepper_again();
    rig_wait(HOUR_NS);
    fetch_history();
    ck_assert(!rig.links[STEPPER].fetching);
    ck_assert_uint_eq(rig.links[STEPPER].history_words, HALF);
    rig_wait(HOUR_NS);
    check_running();

    rig_play(HALF + 1);
    wait_out(STALL_NS);
    check_ending(MULTIBUS__OUTCOME__STALLED, "for b");
    check_that_it_resumes();
}

START_TEST(a_board_that_dies_while_it_catches_up_is_stalled)
{
    run_half(RIG_SYSTEM, with_stall_limit(), true);
    start_the_stepper_again();
    rig_wait(HOUR_NS);
    rig_drop(STEPPER);
    wait_out(STALL_NS);
    check_ending(MULTIBUS__OUTCOME__STALLED, "for b");
}

static Multibus__Presence presence_of_stepper(void)
{
    return hub_status(rig.hub)->boards[STEPPER]->presence;
}

START_TEST(a_lost_board_with_join_is_waited_for)
{
    run_half(JOINING_SYSTEM, with_on_loss(ON_LOSS_WAIT), _i);
    rig_drop(STEPPER);
    rig_wait(HOUR_NS);
    ck_assert_int_eq(presence_of_stepper(), MULTIBUS__PRESENCE__LINK_DOWN);
    rig_finish_with(&digest);
}

START_TEST(a_lost_board_with_join_is_ejected_only_after_its_grace)
{
    run_half(JOINING_SYSTEM, with_on_loss(ON_LOSS_EJECT), true);
    rig_drop(STEPPER);
    wait_out(NS_PER_SECOND);
    ck_assert_int_eq(presence_of_stepper(), MULTIBUS__PRESENCE__GONE);
    check_ending(MULTIBUS__OUTCOME__FINISHED, "every board");
}

START_TEST(a_board_with_join_that_says_bye_is_ejected_at_once)
{
    run_half(JOINING_SYSTEM, with_on_loss((enum on_loss)_i), true);
    rig_tell(STEPPER, (Multibus__ToHub){.kind_case = MULTIBUS__TO_HUB__KIND_BYE,
                                        .bye = &(Multibus__Bye)MULTIBUS__BYE__INIT});
    ck_assert_int_eq(presence_of_stepper(), MULTIBUS__PRESENCE__GONE);
    check_ending(MULTIBUS__OUTCOME__FINISHED, "every board");
}

START_TEST(a_read_fault_is_not_the_end_of_the_journal)
{
    run_half(RIG_SYSTEM, RIG_OPTIONS, true);
    start_the_stepper_again();
    const size_t records = rig.record_count;
    const uint64_t places[] = {0, records - 1, records};
    rig.unreadable = places[_i];
    fetch_history();
    check_ending(MULTIBUS__OUTCOME__JOURNAL_FAILED, "the disk has failed");
    ck_assert(hub_is_done(rig.hub));
    ck_assert(rig.links[STEPPER].fetching && rig.links[STEPPER].history_words == 0);
    ck_assert_int_eq(rig.links[HOLDER].end, MULTIBUS__OUTCOME__RUNNING);
    ck_assert_uint_eq(rig.record_count, records);
    rig.unreadable = NEVER;
    check_that_it_resumes();
}

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, rig_stop);
    tcase_add_test(tests, a_recovering_hub_answers_status);
    tcase_add_test(tests, boards_wait_out_a_recovery_however_long);
    tcase_add_test(tests, other_requests_are_served_in_order_after_a_recovery);
    tcase_add_test(tests, a_bus_that_is_held_back_goes_on_when_it_is_let);
    tcase_add_test(tests, holding_back_counts_toward_the_stall_limit);
    tcase_add_test(tests, a_stall_leaves_the_journal_open);
    tcase_add_loop_test(tests, a_lost_board_leaves_the_journal_open, 0, 2);
    tcase_add_loop_test(tests, until_leaves_the_journal_open, 0, 30);
    tcase_add_test(tests, stop_seals_the_journal);
    tcase_add_test(tests, a_board_that_is_catching_up_is_not_stalled);
    tcase_add_test(tests, a_board_that_dies_while_it_catches_up_is_stalled);
    tcase_add_loop_test(tests, a_lost_board_with_join_is_waited_for, 0, 2);
    tcase_add_test(tests, a_lost_board_with_join_is_ejected_only_after_its_grace);
    tcase_add_loop_test(tests, a_board_with_join_that_says_bye_is_ejected_at_once, ON_LOSS_WAIT,
                        ON_LOSS_STOP + 1);
    tcase_add_loop_test(tests, a_read_fault_is_not_the_end_of_the_journal, 0, 3);
}
