/* A wrong call gives MULTIBUS_MISUSE and a message, and so does every call after it. */
#include <string.h>

#include <multibus/cycles.h>
#include <multibus/pins.h>

#include "daemon.h"

enum {
    TOO_MUCH = 65537,
    WRONG_UNATTACHED = 20,
    WRONG_ATTACHED = 14,
    WRONG_AT_PINS = 5
};

static uint8_t bytes[TOO_MUCH];
static uint16_t word;
static uint64_t count, nets;

static multibus_result misuse_unattached(multibus_board *board, int way)
{
    /* clang-format off */
    switch (way) {
    case 0: return multibus_set(board, (multibus_option)99, "x");
    case 1: return multibus_set(board, MULTIBUS_SYNC, "sideways"), multibus_attach(board);
    case 2: return multibus_set(board, MULTIBUS_RETRY, "soon"), multibus_attach(board);
    case 3: return multibus_set(board, MULTIBUS_CONNECT, "[::1"), multibus_attach(board);
    case 4: return multibus_set(board, MULTIBUS_KEY, "absent.key"), multibus_attach(board);
    case 5: return multibus_set(board, MULTIBUS_NAME, ""), multibus_attach(board);
    case 6: return multibus_read(board, 0, MULTIBUS_WORD, &word);
    case 7: return multibus_idle(board, 1);
    case 8: return multibus_finish(board);
    case 9: return multibus_peek(board, 0, bytes, 1);
    case 10: return multibus_load(board, 0, bytes, 1);
    case 11: return multibus_position(board, &count);
    case 12: return multibus_fail(board, "no");
    case 13: return multibus_input(board, bytes, 1, &(size_t){1}, NULL);
    case 14: return multibus_look(board, bytes);
    case 15: return multibus_sleep(board, bytes);
    case 16: return multibus_tick_bus(board, 0, 1, 0, &count, &nets);
    case 17: return multibus_tick_processor(board, I8289_PASSIVE, 0, &nets);
    case 18: return multibus_show_clock(board, I8289_PASSIVE);
    default: return multibus_allow_guesses(board, TOO_MUCH, NULL, NULL, bytes);
    }
    /* clang-format on */
}

static multibus_result misuse_attached(multibus_board *board, int way)
{
    /* clang-format off */
    switch (way) {
    case 0: return multibus_attach(board);
    case 1: return multibus_attach_pins(board, &count, &nets);
    case 2: return multibus_set(board, MULTIBUS_NAME, "other");
    case 3: return multibus_allow_guesses(board, 1, NULL, NULL, bytes);
    case 4: return multibus_on_serve(board, NULL, NULL);
    case 5: return multibus_read(board, 1 << 24, MULTIBUS_BYTE, &word);
    case 6: return multibus_write(board, SHARED, (multibus_width)4, 0);
    case 7: return multibus_peek(board, 0, bytes, TOO_MUCH);
    case 8: return multibus_peek(board, UINT32_MAX, bytes, 2);
    case 9: return multibus_load(board, SHARED, bytes, 1);
    case 10: return multibus_input(board, bytes, 1, &(size_t){2}, NULL);
    case 11: return multibus_input(board, bytes, TOO_MUCH, &(size_t){TOO_MUCH}, NULL);
    case 12: return multibus_tick_bus(board, 0, 1, 0, &count, &nets);
    default: return multibus_tick_processor(board, I8289_PASSIVE, 0, &nets);
    }
    /* clang-format on */
}

static multibus_result misuse_at_pins(multibus_board *board, int way)
{
    /* clang-format off */
    switch (way) {
    case 0: return multibus_read(board, SHARED, MULTIBUS_WORD, &word);
    case 1: return multibus_idle(board, 1);
    case 2: return multibus_finish(board);
    case 3: return multibus_position(board, &count);
    default: return multibus_attach(board);
    }
    /* clang-format on */
}

static void check_misuse(multibus_board *board, multibus_result result)
{
    CHECK_RESULT(board, result, MULTIBUS_MISUSE);
    ck_assert_str_ne(multibus_message(board), "");
    ck_assert_int_eq(multibus_exit_status(result), 2);
    word = 0;
    CHECK_RESULT(board, multibus_read(board, SHARED, MULTIBUS_WORD, &word), MULTIBUS_MISUSE);
    ck_assert_uint_eq(word, 0xFFFF);
    multibus_free(board);
}

static struct daemon bus;

static multibus_board *new_board(const char *name)
{
    bus = daemon_start("[board solo]\ncpu = external\n");
    return daemon_board(&bus, name, "lookahead");
}

static void end_daemon(void)
{
    daemon_kill(&bus);
}

START_TEST(before_attaching)
{
    multibus_board *board = new_board("solo");
    ck_assert_int_eq(multibus_get(board, MULTIBUS_CLK_HZ), -1);
    check_misuse(board, misuse_unattached(board, _i));
}
END_TEST

START_TEST(at_the_cycle_level)
{
    multibus_board *board = new_board("solo");
    CHECK_OK(board, multibus_attach(board));
    ck_assert_int_eq(multibus_get(board, MULTIBUS_CLK_HZ), 5000000);
    ck_assert_int_eq(multibus_get(board, (multibus_property)99), -1);
    check_misuse(board, misuse_attached(board, _i));
}
END_TEST

START_TEST(at_the_pin_level)
{
    multibus_board *board = new_board("solo");
    CHECK_OK(board, multibus_attach_pins(board, &count, &nets));
    check_misuse(board, misuse_at_pins(board, _i));
}
END_TEST

START_TEST(an_unknown_name_is_refused)
{
    multibus_board *board = new_board("nobody");
    CHECK_RESULT(board, multibus_attach(board), MULTIBUS_REFUSED);
    ck_assert_ptr_nonnull(strstr(multibus_message(board), "nobody"));
    multibus_free(board);
    multibus_free(NULL);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, NULL, end_daemon);
    tcase_add_loop_test(tests, before_attaching, 0, WRONG_UNATTACHED);
    tcase_add_loop_test(tests, at_the_cycle_level, 0, WRONG_ATTACHED);
    tcase_add_loop_test(tests, at_the_pin_level, 0, WRONG_AT_PINS);
    tcase_add_test(tests, an_unknown_name_is_refused);
}
