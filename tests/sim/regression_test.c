/* Faults that the property test found, written out so that no change to its draws can lose them. */
#include <multibus/cycles.h>

#include "suite.h"
#include "trial.h"

/* It attaches as its call 0. */
struct emulator {
    uint32_t call;
    uint32_t lives;
    uint16_t value;
    uint8_t next_key;
    bool serves;
    uint32_t served_in[2]; /* the call, in each life */
};

static multibus_result count(struct emulator *emulator, multibus_result result)
{
    emulator->call += result == MULTIBUS_OK;
    return result;
}

static int key_is_ready(void *context, bool idle)
{
    (void)idle;
    return ((struct emulator *)context)->next_key++;
}

static multibus_result halt_after_a_key(void *context, uint32_t index, multibus_board *board)
{
    struct emulator *emulator = context;
    uint8_t lines = 0;
    (void)index;
    switch (emulator->call) {
    case 0:
        multibus_on_console(board, NULL, key_is_ready, emulator);
        return count(emulator, multibus_attach(board));
    case 1:
    case 4:
        return count(emulator, multibus_in(board, OWN_CONSOLE, MULTIBUS_BYTE, &emulator->value));
    case 2:
        return count(emulator, multibus_halt(board));
    case 3:
        return count(emulator, multibus_sleep(board, &lines));
    case 5:
        return count(emulator, multibus_write(board, SHARED_RAM, MULTIBUS_BYTE, emulator->value));
    default:
        return multibus_finish(board);
    }
}

static struct hub_transfer write_of_second_key(int sync)
{
    struct emulator emulator = {.next_key = 'a'};
    const struct trial trial = {.system = RAM BOARD("a") OWN_MEMORY
                                "[console]\nboard = a\nport = 0x10\nirq = 6\n",
                                .program = halt_after_a_key,
                                .context = &emulator};
    const struct sim_result *result = trial_run(&trial, sync);
    size_t transfers = 0;
    const struct hub_transfer *write = trial_transfers(result, &transfers);
    ck_assert_uint_eq(transfers, 1);
    ck_assert_uint_eq(result->memory.bytes[0], 'b');
    return *write;
}

/* The board halts too soon after one key to ask for the next. It must not then sleep for the time
 * between two polls, which differs with the sync mode. */
START_TEST(keys_that_are_ready_come_at_the_same_time_in_each_mode)
{
    ck_assert_uint_eq(write_of_second_key(_i).bclk, write_of_second_key(LOCKSTEP).bclk);
}

static uint16_t note_the_call(void *context, enum i8289_status status, uint32_t address,
                              multibus_width width, uint16_t value)
{
    struct emulator *emulator = context;
    (void)status;
    (void)address;
    (void)width;
    emulator->served_in[emulator->lives] = emulator->call;
    return value;
}

static multibus_result serve_and_die(void *context, uint32_t index, multibus_board *board)
{
    struct emulator *emulator = context;
    (void)index;
    switch (emulator->call) {
    case 0:
        if (!emulator->serves)
            emulator->serves = multibus_on_serve(board, note_the_call, emulator) == MULTIBUS_OK;
        return count(emulator, multibus_attach(board));
    case 1:
        return count(emulator, multibus_lock(board, true));
    case 2:
        return count(emulator, multibus_read(board, OWN_RAM, MULTIBUS_BYTE, &emulator->value));
    case 3:
        return count(emulator, multibus_lock(board, false));
    case 4:
        return count(emulator, multibus_idle(board, 40));
    case 5:
        return count(emulator, multibus_read(board, SHARED_RAM, MULTIBUS_BYTE, &emulator->value));
    default:
        if (emulator->lives > 0)
            return multibus_finish(board);
        emulator->lives++;
        emulator->call = 0;
        emulator->serves = false;
        return SIM_KILLED;
    }
}

/* The command comes in T4 of the slave's locked cycle. The slave has then made the call that
 * releases LOCK, which takes no time, but its master has not passed that step. */
START_TEST(a_restarted_slave_is_called_back_inside_the_same_call)
{
    struct emulator emulator = {0};
    const struct trial trial = {
        .system = RAM BOARD(
            "master") "[board slave]\ncpu = external\nclk = 1MHz\nserves_io = 0xC0\n" OWN_MEMORY,
        .scripts = {"idle 30\noutb 0xC0 1"},
        .program = serve_and_die,
        .context = &emulator,
        .journal = true};
    trial_run(&trial, _i);
    ck_assert_uint_eq(emulator.lives, 1);
    ck_assert_uint_eq(emulator.served_in[0], 3);
    ck_assert_uint_eq(emulator.served_in[1], 3);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, keys_that_are_ready_come_at_the_same_time_in_each_mode, LOOKAHEAD,
                        SYNC_MODES);
    tcase_add_loop_test(tests, a_restarted_slave_is_called_back_inside_the_same_call, 0,
                        SYNC_MODES);
}
