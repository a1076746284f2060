/* What the library promises to an emulator that runs ahead, guesses or is started again. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bus/lines.h"
#include "suite.h"
#include "trial.h"

enum {
    WINDOW = 65536, /* steps */
    LONG_RUN = 5 * WINDOW / 2,
    OWN_WORDS = 64
};

/* What a snapshot holds. */
struct state {
    uint32_t done; /* calls */
    uint16_t value;
    uint16_t seen;
    uint64_t numbers[3];
};

/* The first board's processor. `call` makes the next call, and changes `next` as if it succeeded.
 */
struct emulator {
    multibus_result (*call)(struct emulator *emulator, struct state *next, multibus_board *board);
    size_t snapshot_size;    /* 0 if it does not guess */
    bool in_one_instruction; /* from its third call on */
    bool must_restore;
    bool offered;
    bool attached[2];
    struct state state;
    uint32_t lives;
    uint32_t rival_turns;
    uint32_t lead;
    bool misled;
    bool replayed;
};

/* A second board that lets no time pass for a long while, as if it were in a debugger. */
static multibus_result dawdle(struct emulator *emulator, multibus_board *board)
{
    if (++emulator->rival_turns > 20 * WINDOW)
        return multibus_finish(board);
    emulator->lead = emulator->state.done;
    return MULTIBUS_OK;
}

static multibus_result step(struct emulator *emulator, multibus_board *board)
{
    const bool at_boundary =
        !emulator->in_one_instruction || emulator->state.done < 2 || emulator->must_restore;
    multibus_result result = at_boundary ? multibus_boundary(board) : MULTIBUS_OK;
    struct state next = emulator->state;
    if (result == MULTIBUS_OK)
        result = emulator->call(emulator, &next, board);
    next.done++;
    emulator->must_restore = result == MULTIBUS_ROLLBACK;
    if (result == MULTIBUS_OK)
        emulator->state = next;
    if (result == SIM_KILLED)
        *emulator = (struct emulator){.call = emulator->call, .lives = emulator->lives + 1};
    return result;
}

static void save(void *state, void *snapshot)
{
    memcpy(snapshot, state, sizeof(struct state));
}

static void restore(void *state, const void *snapshot)
{
    memcpy(state, snapshot, sizeof(struct state));
}

static multibus_result emulate(void *context, uint32_t index, multibus_board *board)
{
    struct emulator *emulator = context;
    if (emulator->attached[index])
        return index == 0 ? step(emulator, board) : dawdle(emulator, board);
    if (index == 0 && emulator->snapshot_size > 0 && !emulator->offered) {
        multibus_allow_guesses(board, emulator->snapshot_size, save, restore, &emulator->state);
        emulator->offered = true;
    }
    const multibus_result result = multibus_attach(board);
    emulator->attached[index] = result == MULTIBUS_OK;
    return result;
}

static const struct sim_result *run(struct emulator *emulator, struct trial trial, int sync)
{
    trial.program = emulate;
    trial.context = emulator;
    return trial_run(&trial, sync);
}

static multibus_result ask_the_time(struct emulator *emulator, struct state *next,
                                    multibus_board *board)
{
    (void)emulator;
    uint8_t lines = 0;
    switch (next->done) {
    case 0:
    case 1:
        return multibus_write(board, SHARED_RAM, MULTIBUS_WORD, 1);
    case 2:
        return multibus_wait_states(board, &next->numbers[0]);
    case 3:
        return multibus_clocks(board, &next->numbers[1]);
    case 4:
        return multibus_sleep(board, &lines);
    case 5:
        return multibus_clocks(board, &next->numbers[2]);
    default:
        return multibus_finish(board);
    }
}

#define TIMER "[timer]\nport = 0xA0\nperiod = 10us\nirq = 2\n"

START_TEST(clocks_and_wait_states_are_exact)
{
    struct emulator emulator = {.call = ask_the_time};
    run(&emulator, (struct trial){.system = RAM TIMER BOARD("a") "irq = 2\n"}, _i);
    ck_assert_uint_eq(emulator.state.numbers[0], 8 + 4);
    ck_assert_uint_eq(emulator.state.numbers[1], 20);
    ck_assert_uint_eq(emulator.state.numbers[2], 101);
}

static multibus_result look_every_clock(struct emulator *emulator, struct state *next,
                                        multibus_board *board)
{
    (void)emulator;
    uint8_t lines = 0;
    if (next->seen != 0)
        return multibus_finish(board);
    if (next->done % 2 == 0) {
        next->numbers[0]++;
        return multibus_idle(board, 1);
    }
    const multibus_result result = multibus_look(board, &lines);
    next->seen = lines;
    return result;
}

START_TEST(a_look_sees_a_line_at_the_first_poll_after_it_comes)
{
    struct emulator often = {.call = look_every_clock, .snapshot_size = sizeof(struct state)};
    run(&often, (struct trial){.system = TIMER BOARD("a") "irq = 2\n"}, _i);
    ck_assert_uint_eq(often.state.seen, 1 << 2);
    ck_assert_uint_eq(often.state.numbers[0], 101);
    struct emulator seldom = {.call = look_every_clock, .snapshot_size = sizeof(struct state)};
    run(&seldom, (struct trial){.system = TIMER BOARD("a") "irq = 2\nirq_poll = 40\n"}, _i);
    ck_assert_uint_eq(seldom.state.numbers[0], 121); /* it looks at 1, 41, 81 and 121 */
}

static multibus_result print_or_fail(struct emulator *emulator, struct state *next,
                                     multibus_board *board)
{
    switch (next->done) {
    case 0:
        return multibus_idle(board, 100);
    case 1:
        return multibus_read(board, SHARED_RAM, MULTIBUS_BYTE, &next->value);
    case 2:
        return multibus_out(board, OWN_CONSOLE, MULTIBUS_BYTE, 'n' + next->value);
    case 3:
        return multibus_out(board, BUS_CONSOLE, MULTIBUS_BYTE, 'n' + next->value);
    default:
        emulator->misled |= next->value == 0;
        return next->value == 0 ? multibus_fail(board, "a guess") : multibus_finish(board);
    }
}

START_TEST(nothing_guessed_is_printed_or_fails_the_run)
{
    struct emulator emulator = {.call = print_or_fail, .snapshot_size = sizeof(struct state)};
    const struct trial trial = {
        .system = RAM "[console tty]\nport = 0x80\n[console own]\nport = 0x10\nboard = a\n" BOARD(
            "a") OWN_MEMORY BOARD("b"),
        .scripts = {NULL, "writeb 0x10000 11"}};
    const struct sim_result *result = run(&emulator, trial, RUNAHEAD);
    ck_assert_msg(emulator.misled, "it never ran on the wrong guess");
    ck_assert_uint_eq(result->status->boards[0]->round_trips->wrong_guesses, 1);
    ck_assert_str_eq(trial_text(&result->boards[0].printed), "y");
    ck_assert_str_eq(trial_text(&result->printed), "y");
}

static multibus_result write_on(struct emulator *emulator, struct state *next,
                                multibus_board *board)
{
    (void)emulator;
    return next->done < WINDOW + 100 ? multibus_write(board, SHARED_RAM, MULTIBUS_WORD, 1)
                                     : multibus_finish(board);
}

START_TEST(a_board_far_ahead_is_held_back)
{
    struct emulator emulator = {.call = write_on};
    const struct sim_result *result =
        run(&emulator, (struct trial){.system = RAM BOARD("a") BOARD("b")}, RUNAHEAD);
    ck_assert_uint_gt(emulator.lead, 16000); /* what a link of 10 ms needs */
    ck_assert_uint_lt(emulator.lead, WINDOW);
    ck_assert_uint_eq(result->status->boards[0]->cycles, WINDOW + 100);
}

/* Adds what it last saw in shared memory, plus 1, to a word of its own, and shows the sum. */
static multibus_result keep_sums(struct emulator *emulator, struct state *next,
                                 multibus_board *board)
{
    (void)emulator;
    const uint32_t round = next->done / 4;
    const uint32_t own = round % OWN_WORDS * 2;
    if (round == LONG_RUN)
        return multibus_finish(board);
    switch (next->done % 4) {
    case 0:
        return round % 9973 == 0 ? multibus_read(board, SHARED_RAM, MULTIBUS_WORD, &next->seen)
                                 : multibus_idle(board, 1);
    case 1:
        return multibus_read(board, own, MULTIBUS_WORD, &next->value);
    case 2:
        next->value += (uint16_t)(next->seen + 1);
        return multibus_write(board, own, MULTIBUS_WORD, next->value);
    default:
        return multibus_write(board, SHARED_RAM + 2, MULTIBUS_WORD, next->value);
    }
}

START_TEST(rollbacks_stay_right_when_every_ring_has_wrapped)
{
    struct emulator emulator = {.call = keep_sums, .snapshot_size = sizeof(struct state)};
    const struct trial trial = {
        .system = RAM BOARD("a") OWN_MEMORY BOARD("b"),
        .scripts = {
            NULL,
            "repeat 6\n write 0x10000 3\n idle 250000\n write 0x10000 7\n idle 250000\n end"}};
    const struct sim_result *result = run(&emulator, trial, RUNAHEAD);
    size_t count = 0;
    const struct hub_transfer *transfers = trial_transfers(result, &count);
    uint16_t sums[OWN_WORDS] = {0};
    uint16_t seen = 0;
    uint32_t round = 0;
    for (size_t i = 0; i < count; i++) {
        const uint16_t data = lines_data(transfers[i].lines);
        if (transfers[i].lines & MULTIBUS_MRDC)
            seen = data;
        else if (transfers[i].board == 0 &&
                 (sums[round++ % OWN_WORDS] += (uint16_t)(seen + 1)) != data)
            ck_abort_msg("sum %u is wrong", round);
    }
    ck_assert_uint_eq(round, LONG_RUN);
    ck_assert_uint_ge(result->status->boards[0]->round_trips->wrong_guesses, 10);
}

/* One read of shared memory, on which a long count in its own memory depends. */
static multibus_result count_on_a_guess(struct emulator *emulator, struct state *next,
                                        multibus_board *board)
{
    (void)emulator;
    const uint32_t own = next->done / 2 % OWN_WORDS * 2;
    if (next->done < 2)
        return next->done == 0 ? multibus_idle(board, 100)
                               : multibus_read(board, SHARED_RAM, MULTIBUS_WORD, &next->seen);
    if (next->done > 2 * LONG_RUN + 2)
        return multibus_finish(board);
    if (next->done % 2 == 0)
        return multibus_read(board, own, MULTIBUS_WORD, &next->value);
    return multibus_write(board, own, MULTIBUS_WORD, (uint16_t)(next->value + next->seen + 1));
}

START_TEST(a_guess_is_undone_with_few_snapshots_or_more_writes_than_the_undo_log_holds)
{
    struct emulator emulator = {.call = count_on_a_guess,
                                .in_one_instruction = _i == 0,
                                .snapshot_size = _i == 0 ? sizeof(struct state) : 65536};
    const struct trial trial = {.system = RAM BOARD("a") OWN_MEMORY BOARD("b") BOARD("c"),
                                .scripts = {NULL, NULL, "write 0x10000 5"}};
    const struct sim_result *result = run(&emulator, trial, RUNAHEAD);
    ck_assert_uint_eq(result->status->boards[0]->round_trips->wrong_guesses, 1);
    ck_assert_uint_eq(emulator.state.value, (5 + 1) * LONG_RUN / OWN_WORDS);
}

START_TEST(an_image_larger_than_a_frame_arrives_whole)
{
    char path[] = "/tmp/multibus-image-XXXXXX";
    const int file = mkstemp(path);
    ck_assert_int_eq(pwrite(file, "\x34\x12", 2, 0x2FFFFE), 2);
    close(file);
    char system[256];
    (void)snprintf(system, sizeof system,
                   "[rom]\nbase = 0\nboard = a\nimage = %s\n" BOARD("a") "mode = resb\n", path);
    trial_run(&(struct trial){.system = system,
                              .scripts = {"read 0x180000 = 0\n read 0x2FFFFE = 0x1234"}},
              RUNAHEAD);
    unlink(path);
}

static multibus_result inspect(struct emulator *emulator, struct state *next, multibus_board *board)
{
    (void)emulator;
    ck_assert_int_eq(multibus_get(board, MULTIBUS_BCLK_HZ), 8000000);
    ck_assert_int_eq(multibus_get(board, MULTIBUS_SLOT), 7);
    ck_assert_int_eq(multibus_get(board, MULTIBUS_STRAPS), I8289_RESB | I8289_ANYRQST);
    ck_assert_int_eq(multibus_get(board, MULTIBUS_TIMEOUT_BCLKS), 8000);
    switch (next->done) {
    case 0:
        return multibus_write(board, DUAL_ON_BUS + 2, MULTIBUS_WORD, 0x6B6F);
    case 1:
        return multibus_clocks(board, &next->numbers[0]);
    case 2:
        return multibus_peek(board, DUAL_ON_BOARD + 2, &next->numbers[1], 4);
    default:
        return multibus_finish(board);
    }
}

START_TEST(a_debugger_sees_the_straps_and_the_dual_port)
{
    struct emulator emulator = {.call = inspect};
    run(&emulator,
        (struct trial){
            .system =
                "[bus]\nbclk = 8MHz\n[ram]\nbase = 0x30000\nsize = 4\ndual_port = a 0x4000\n" BOARD(
                    "a") "mode = resb\nanyrqst = yes\nslot = 7\n"},
        _i);
    ck_assert_mem_eq(&emulator.state.numbers[1], "ok\xFF\xFF", 4);
}

static multibus_result use_rom_and_ram(struct emulator *emulator, struct state *next,
                                       multibus_board *board)
{
    (void)emulator;
    if (next->done >= 203)
        return multibus_finish(board);
    if (next->done >= 200)
        return multibus_read(board, SHARED_RAM, MULTIBUS_WORD, &next->seen);
    return next->done % 2 == 0 ? multibus_fetch(board, SHARED_ROM, MULTIBUS_WORD, &next->value)
                               : multibus_write(board, SHARED_RAM, MULTIBUS_WORD, next->value);
}

START_TEST(without_guesses_only_reads_of_ram_cost_a_round_trip)
{
    struct emulator emulator = {.call = use_rom_and_ram};
    const struct trial trial = {.system =
                                    RAM "[rom]\nbase = 0x20000\nimage = greeting.txt\n" BOARD("a")};
    const Multibus__BoardStatus *board = run(&emulator, trial, RUNAHEAD)->status->boards[0];
    const Multibus__RoundTrips *trips = board->round_trips;
    ck_assert_uint_eq(emulator.state.seen, 'H' | 'i' << 8);
    ck_assert_uint_eq(board->cycles, 203);
    ck_assert_uint_eq(trips->memory_reads, 3);
    ck_assert_uint_eq(trips->lockstep + trips->wakes + trips->io_reads + trips->looks +
                          trips->waits + trips->wrong_guesses,
                      0);
}

/* Its third write differs in its second life. */
static multibus_result change_its_mind(struct emulator *emulator, struct state *next,
                                       multibus_board *board)
{
    if (next->done < 4)
        return multibus_write(board, SHARED_RAM, MULTIBUS_WORD,
                              (uint16_t)(next->done == 2 ? 0xA0 + emulator->lives : 0));
    if (next->done == 4)
        return multibus_read(board, SHARED_RAM, MULTIBUS_WORD, &next->value);
    return emulator->lives == 0 ? SIM_KILLED : multibus_finish(board);
}

START_TEST(a_restarted_board_that_differs_is_told_the_step)
{
    struct emulator emulator = {.call = change_its_mind};
    const struct trial trial = {.system = RAM BOARD("a"), .journal = true, .never_ends = true};
    const struct sim_result *result = run(&emulator, trial, _i);
    ck_assert_int_eq(result->boards[0].result, MULTIBUS_DIVERGED);
    ck_assert_str_eq(result->boards[0].message.text,
                     "board a behaves differently at step 2: now write 0x10000 (data 0xA1, after 0 "
                     "clocks), before write 0x10000 (data 0xA0, after 0 clocks)");
    ck_assert_int_eq(result->status->outcome, MULTIBUS__OUTCOME__RUNNING);
}

/* Its host has other input to offer in its second life. */
static multibus_result take_input(struct emulator *emulator, struct state *next,
                                  multibus_board *board)
{
    const char *offered = emulator->lives == 0 ? "a whole disk block" : "other";
    size_t size = strlen(offered) + 1;
    switch (next->done) {
    case 0:
        memcpy(next->numbers, offered, size);
        return multibus_input(board, next->numbers, sizeof next->numbers, &size,
                              &emulator->replayed);
    case 1:
    case 2:
        return multibus_read(board, SHARED_RAM, MULTIBUS_WORD, &next->value);
    default:
        return emulator->lives == 0 ? SIM_KILLED : multibus_finish(board);
    }
}

START_TEST(the_hosts_input_is_replayed_after_a_kill)
{
    struct emulator emulator = {.call = take_input};
    const struct sim_result *result =
        run(&emulator, (struct trial){.system = RAM BOARD("a"), .journal = true}, _i);
    ck_assert_uint_eq(emulator.lives, 1);
    ck_assert(emulator.replayed);
    ck_assert_str_eq((const char *)emulator.state.numbers, "a whole disk block");
    ck_assert_str_eq(trial_listing(result), "10 a read 10000 0000\n18 a read 10000 0000\n");
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, clocks_and_wait_states_are_exact, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_look_sees_a_line_at_the_first_poll_after_it_comes, 0, SYNC_MODES);
    tcase_add_test(tests, nothing_guessed_is_printed_or_fails_the_run);
    tcase_add_test(tests, a_board_far_ahead_is_held_back);
    tcase_add_test(tests, rollbacks_stay_right_when_every_ring_has_wrapped);
    tcase_add_loop_test(
        tests, a_guess_is_undone_with_few_snapshots_or_more_writes_than_the_undo_log_holds, 0, 2);
    tcase_add_test(tests, an_image_larger_than_a_frame_arrives_whole);
    tcase_add_loop_test(tests, a_debugger_sees_the_straps_and_the_dual_port, 0, SYNC_MODES);
    tcase_add_test(tests, without_guesses_only_reads_of_ram_cost_a_round_trip);
    tcase_add_loop_test(tests, a_restarted_board_that_differs_is_told_the_step, 0, SYNC_MODES);
    tcase_add_loop_test(tests, the_hosts_input_is_replayed_after_a_kill, 0, SYNC_MODES);
}
