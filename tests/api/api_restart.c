/* A board whose process is killed starts again, from power-on or from a save state. */
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <multibus/cycles.h>

#include "daemon.h"

enum {
    KEYS = 10,
    SAVE_AT = 3,
    DIE_AT = 7,
    OWN_SUM = 0x20,
    SUM_OF_KEYS = 55
};

/* What outlives a process: the keys that nobody has taken, and the save state. */
struct host {
    uint8_t next_key;
    uint64_t position;
    uint8_t own_ram[64];
};

static const char one_board[] = "[board solo]\ncpu = external\nmode = resb\nlocal = 0-0xFFF\n";

static uint8_t take_key(multibus_board *board, struct host *host)
{
    uint8_t key = host->next_key;
    size_t size = 1;
    bool replayed;
    CHECK_OK(board, multibus_input(board, &key, 1, &size, &replayed));
    ck_assert_uint_eq(size, 1);
    host->next_key = (uint8_t)(host->next_key + !replayed);
    return key;
}

/* Sums keys in own RAM, and shows each sum on the bus. */
static void sum_keys(multibus_board *board, struct host *host, int from, int to)
{
    for (int i = from; i < to; i++) {
        uint16_t sum, echo;
        CHECK_OK(board, multibus_read(board, OWN_SUM, MULTIBUS_WORD, &sum));
        sum = (uint16_t)(sum + take_key(board, host));
        CHECK_OK(board, multibus_write(board, OWN_SUM, MULTIBUS_WORD, sum));
        CHECK_OK(board, multibus_write(board, SHARED, MULTIBUS_WORD, sum));
        CHECK_OK(board, multibus_read(board, SHARED, MULTIBUS_WORD, &echo));
        ck_assert_uint_eq(echo, sum);
    }
}

static void run_from_power_on(multibus_board *board, struct host *host, int to)
{
    CHECK_OK(board, multibus_attach(board));
    sum_keys(board, host, 0, SAVE_AT);
    CHECK_OK(board, multibus_position(board, &host->position));
    CHECK_OK(board, multibus_peek(board, 0, host->own_ram, sizeof host->own_ram));
    sum_keys(board, host, SAVE_AT, to);
}

static struct outcome finish(const struct daemon *bus, multibus_board *board)
{
    CHECK_RESULT(board, multibus_finish(board), MULTIBUS_ENDED);
    multibus_free(board);
    return daemon_finish(bus);
}

static void check_undisturbed(struct outcome outcome)
{
    struct daemon bus = daemon_start(one_board);
    multibus_board *board = daemon_board(&bus, "solo", "lookahead");
    run_from_power_on(board, &(struct host){.next_key = 1}, KEYS);
    struct outcome plain = finish(&bus, board);
    ck_assert_uint_eq(outcome.first_word, SUM_OF_KEYS);
    ck_assert_str_eq(outcome.digest, plain.digest);
}

static struct host *run_and_be_killed(const struct daemon *bus, const char *sync, int die_at)
{
    struct host *host =
        mmap(NULL, sizeof *host, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    ck_assert(host != MAP_FAILED);
    host->next_key = 1;
    pid_t child = fork();
    if (child == 0) {
        run_from_power_on(daemon_board(bus, "solo", sync), host, die_at);
        raise(SIGKILL);
    }
    int status;
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    ck_assert_int_eq(host->next_key, die_at + 1);
    return host;
}

START_TEST(input_comes_again_from_the_journal)
{
    struct daemon bus = daemon_start(one_board);
    struct host *host = run_and_be_killed(&bus, sync_modes[_i], DIE_AT);
    multibus_board *board = daemon_board(&bus, "solo", sync_modes[_i]);
    run_from_power_on(board, host, KEYS);
    check_undisturbed(finish(&bus, board));
}
END_TEST

START_TEST(a_save_state_attaches_at_its_position)
{
    struct daemon bus = daemon_start(one_board);
    const char *sync = sync_modes[_i % SYNC_MODES];
    struct host *host = run_and_be_killed(&bus, sync, _i < SYNC_MODES ? DIE_AT : SAVE_AT);
    multibus_board *board = daemon_board(&bus, "solo", sync);
    CHECK_OK(board, multibus_attach_at(board, host->position));
    CHECK_OK(board, multibus_load(board, 0, host->own_ram, sizeof host->own_ram));
    sum_keys(board, host, SAVE_AT, KEYS);
    check_undisturbed(finish(&bus, board));
}
END_TEST

START_TEST(a_position_keeps_the_window)
{
    struct daemon bus = daemon_start("[board solo]\ncpu = external\n"
                                     "window = 0x8000-0x8FFF 0x20000\nwindow_port = 0x10\n");
    multibus_board *board = daemon_board(&bus, "solo", "lookahead");
    uint64_t position;
    CHECK_OK(board, multibus_attach(board));
    CHECK_OK(board, multibus_out(board, 0x10, MULTIBUS_BYTE, SHARED / 0x1000));
    CHECK_OK(board, multibus_position(board, &position));
    multibus_free(board);
    board = daemon_board(&bus, "solo", "lookahead");
    CHECK_OK(board, multibus_attach_at(board, position));
    CHECK_OK(board, multibus_write(board, 0x8000, MULTIBUS_WORD, 0x1234));
    ck_assert_uint_eq(finish(&bus, board).first_word, 0x1234);
}
END_TEST

static void take_blocks(multibus_board *board, bool again)
{
    static uint8_t block[1 << 16];
    CHECK_OK(board, multibus_attach(board));
    for (uint8_t i = 1; i <= 42; i++) {
        size_t size = sizeof block;
        block[sizeof block - 1] = again ? 0 : i;
        CHECK_OK(board, multibus_input(board, block, sizeof block, &size, NULL));
        ck_assert_uint_eq(block[sizeof block - 1], i);
    }
    CHECK_OK(board, multibus_read(board, SHARED, MULTIBUS_WORD, &(uint16_t){0}));
}

START_TEST(many_blocks_at_one_clock_all_come_again)
{
    struct daemon bus = daemon_start(one_board);
    multibus_board *board = daemon_board(&bus, "solo", sync_modes[_i]);
    take_blocks(board, false);
    multibus_free(board);
    board = daemon_board(&bus, "solo", sync_modes[_i]);
    take_blocks(board, true);
    finish(&bus, board);
}
END_TEST

START_TEST(a_made_up_position_is_refused)
{
    struct daemon bus = daemon_start(one_board);
    struct host *host = run_and_be_killed(&bus, "runahead", DIE_AT);
    multibus_board *board = daemon_board(&bus, "solo", "runahead");
    CHECK_RESULT(board, multibus_attach_at(board, host->position + 1), MULTIBUS_REFUSED);
    multibus_free(board);
    daemon_kill(&bus);
}
END_TEST

START_TEST(a_board_that_behaves_differently_is_told)
{
    struct daemon bus = daemon_start(one_board);
    run_and_be_killed(&bus, sync_modes[_i], DIE_AT);
    multibus_board *board = daemon_board(&bus, "solo", sync_modes[_i]);
    CHECK_OK(board, multibus_attach(board));
    multibus_write(board, SHARED + 2, MULTIBUS_WORD, 1);
    CHECK_RESULT(board, multibus_finish(board), MULTIBUS_DIVERGED);
    multibus_free(board);
    daemon_kill(&bus);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, input_comes_again_from_the_journal, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_save_state_attaches_at_its_position, 0, 2 * SYNC_MODES);
    tcase_add_test(tests, a_position_keeps_the_window);
    tcase_add_loop_test(tests, many_blocks_at_one_clock_all_come_again, 1, SYNC_MODES);
    tcase_add_test(tests, a_made_up_position_is_refused);
    tcase_add_loop_test(tests, a_board_that_behaves_differently_is_told, 0, SYNC_MODES);
}
