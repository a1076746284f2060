/* Transfers with their exact BCLKs, worked out by hand from docs/arbiter.md, in each sync mode. */
#include <stdio.h>
#include <string.h>

#include "suite.h"
#include "trial.h"

#define DUAL_PORT                                                                                  \
    "[ram]\nbase = 0x30000\nsize = 256\ndual_port = a 0x4000\n" BOARD("a") "mode = resb\n" BOARD(  \
        "b")
#define TWO_BUSES                                                                                  \
    "[bus near]\n[bus far]\nbclk = 5MHz\n" RAM                                                     \
    "[ram beyond]\nbus = far\nbase = 0x80000\nsize = 4K\n" BOARD(                                  \
        "a") "mode = resb\nbus = near, far\nmap = 0x80000-0x80FFF\n"

static const struct {
    const char *name;
    struct trial trial;
    const char *listing;
} runs[] = {
    {"bytes, words and odd addresses",
     {.system = RAM BOARD("a"),
      .scripts = {"write 0x10000 0x1234\n readb 0x10001 = 0x12\n writeb 0x10002 0xAB\n"
                  "read 0x10001 = 0xAB12\n write 0x10005 0xBEEF\n fetch 0x10006 = 0x00BE"}},
     "10 a write 10000 1234\n18 a read 10001 12\n26 a write 10002 AB\n34 a read 10001 12\n"
     "42 a read 10002 AB\n50 a write 10005 EF\n58 a write 10006 BE\n66 a read 10006 00BE\n"},
    {"ROM ignores writes and is ones past its image",
     {.system =
          "[rom]\nbase = 0xFFFF00\nsize = 256\nimage = greeting.txt\naccess = 1us\n" BOARD("a"),
      .scripts = {"write 0xFFFF00 0\n read 0xFFFF00 = 0x6948\n read 0xFFFF02 = 0xFF21"}},
     "17 a write FFFF00 0000\n32 a read FFFF00 6948\n47 a read FFFF02 FF21\n"},
    {"access times round up, to at least one BCLK",
     {.system = "[port p]\nport = 0\nvalue = 1\naccess = 0ns\n[port q]\nport = 2\nvalue = "
                "2\naccess = 100ns\n"
                "[port r]\nport = 0xFFFE-0xFFFF\nvalue = 0x1234\naccess = 101ns\n" BOARD("a"),
      .scripts = {"inb 0 = 1\n inb 2 = 2\n out 0xFFFE 7\n in 0xFFFE = 0x1234"}},
     "8 a in 0 01\n14 a in 2 02\n21 a out FFFE 0007\n28 a in FFFE 1234\n"},
    {"own memory and ports take four clocks and no bus",
     {.system =
          RAM BOARD("a") OWN_MEMORY "local_io = 0-15\n[port]\nboard = a\nport = 4\nvalue = 9\n",
      .scripts = {"write 0x101 0x1234\n readb 0x102 = 0x12\n inb 4 = 9\n in 6 = 0xFFFF\n writeb "
                  "0x10000 1"}},
     "30 a write 10000 01\n"},
    {"in IOB mode no port is on the bus",
     {.system = RAM "[port]\nport = 4\nvalue = 9\n" BOARD("a") "mode = iob\n",
      .scripts = {"inb 4 = 0xFF\n inta = 0xFF\n writeb 0x10000 1"}},
     "22 a write 10000 01\n"},
    {"a timer wakes a halted board on the edge that sees its line",
     {.system = "[timer]\nport = 0xA0\nperiod = 10us\nirq = 2\n" BOARD("a") "irq = 2\n",
      .scripts = {"wait\n inb 0xA0 = 1\n wait\n outb 0xA0 0\n wait\n inb 0xA0 = 3"}},
     "111 a in A0 01\n211 a out A0 00\n311 a in A0 03\n"},
    {"one board interrupts another, which fetches the vector",
     {.system = "[interrupts]\nport = 0x90\nvector = 0x40\n" BOARD("a")
          BOARD("b") "irq = 3\nvector = bus\n",
      .scripts = {"outb 0x90 0x28", "wait\n inta = 0x43\n outb 0x91 0x08\n inb 0x90 = 0x20"}},
     "10 a out 90 28\n21 b inta 0 43 locked\n29 b inta 0 43 locked\n37 b out 91 08\n45 b in 90 "
     "20\n"},
    {"a board hears only its own lines",
     {.system = RAM BOARD("a") BOARD("b") "irq = 5\n",
      .scripts = {"drive 4\n idle 50\n drive 5\n idle 5", "wait\n writeb 0x10000 1"}},
     "62 b write 10000 01\n"},
    {"LOCK drops in T4, and lets a rival in between two sequences",
     {.system = RAM BOARD("a") BOARD("b"),
      .scripts = {"idle 8\n writeb 0x10000 2",
                  "repeat 2\n lock\n readb 0x10000\n writeb 0x10000 1\n unlock\n end"}},
     "10 b read 10000 00 locked\n18 b write 10000 01 locked\n28 a write 10000 02\n"
     "39 b read 10000 02 locked\n47 b write 10000 01 locked\n"},
    {"a window moves, and a port makes LOCK",
     {.system = "[ram]\nbase = 0x10000\nsize = 64K\n" BOARD("a") OWN_MEMORY
      "window = 0x8000-0x8FFF 0x10000\nwindow_port = 0x40\nlock_port = 0x41\n",
      .scripts = {"writeb 0x8004 1\n outb 0x40 0x13\n outb 0x41 1\n writeb 0x8FFF 2\n outb 0x41 "
                  "0\n writeb 0x8000 3"}},
     "10 a write 10004 01\n26 a write 13FFF 02 locked\n38 a write 13000 03\n"},
    {"the ports of a dual-port RAM take turns",
     {.system = DUAL_PORT,
      .scripts = {"idle 4\n writeb 0x4000 1\n readb 0x4000 = 2",
                  "writeb 0x30000 2\n readb 0x30000 = 2"}},
     "10 a write 30000 01 dual\n14 b write 30000 02\n18 a read 30000 02 dual\n22 b read 30000 "
     "02\n"},
    {"the owner's LOCK keeps the bus out of a dual-port RAM",
     {.system = DUAL_PORT,
      .scripts = {"lock\n readb 0x4000 = 0\n idle 20\n writeb 0x4000 1\n unlock",
                  "readb 0x30000 = 1"}},
     "6 a read 30000 00 locked dual\n34 a write 30000 01 locked dual\n40 b read 30000 01\n"},
    {"LOCK on the bus keeps the owner out of a dual-port RAM",
     {.system = DUAL_PORT,
      .scripts = {"idle 10\n readb 0x4000 = 1",
                  "lock\n readb 0x30000 = 0\n idle 20\n writeb 0x30000 1\n unlock"}},
     "10 b read 30000 00 locked\n38 b write 30000 01 locked\n44 a read 30000 01 dual\n"},
    {"each of two buses counts its own BCLKs",
     {.system = TWO_BUSES BOARD("b") "bus = far\n",
      .scripts = {"writeb 0x80000 5\n writeb 0x10000 6", "idle 100\n readb 0x80000 = 5"}},
     "7 a write 80000 05\n26 a write 10000 06\n57 b read 80000 05\n"}};

START_TEST(transfers_end_at_their_bclks)
{
    for (int sync = 0; sync <= MIXED; sync++) {
        const char *listing = trial_listing(trial_run(&runs[_i].trial, sync));
        ck_assert_msg(strcmp(listing, runs[_i].listing) == 0, "%s, in mode %d:\n%s", runs[_i].name,
                      sync, listing);
    }
}

START_TEST(a_time_out_reads_ones_and_is_logged_once_for_each_address)
{
    const struct trial trial = {
        .system = "[bus]\ntimeout = 2us\n" BOARD("a"),
        .scripts = {"read 0x50 = 0xFFFF\n writeb 0x50 1\n inb 0x50 = 0xFF"}};
    const struct sim_result *result = trial_run(&trial, _i);
    ck_assert_str_eq(
        trial_listing(result),
        "26 a read 50 FFFF timeout\n50 a write 50 01 timeout\n74 a in 50 FF timeout\n");
    ck_assert_ptr_nonnull(strstr(trial_text(&result->log),
                                 "time-out at BCLK 26: nothing answered board a at address 0x50\n"
                                 "time-out at BCLK 74: nothing answered board a at port 0x50\n"));
    ck_assert_uint_eq(result->status->boards[0]->cycles, 3);
    ck_assert_uint_eq(result->status->boards[0]->timeouts, 3);
    ck_assert_uint_eq(result->status->bclks, 78);
}

#define CONSOLE "[console]\nport = 0x80\nirq = 1\ninput = greeting.txt\n"
#define LISTENER BOARD("a") "irq = 1\nmode = resb\n"
#define USE_8251                                                                                   \
    "wait\n inb 0x81 = 0x87\n inb 0x80 = 0x48\n wait\n inb 0x80 = 0x69\n wait\n inb 0x80 = "       \
    "0x21\n idle 99\n inb 0x81 = 0x85\n outb 0x81 0x37\n outb 0x80 0x6F\n outb 0x80 0xEB"
#define USE_6850                                                                                   \
    "idle 99\n inb 0x80 = 0x03\n outb 0x80 0x95\n wait\n inb 0x80 = 0x83\n inb 0x81 = 0x48\n "     \
    "wait\n inb 0x81 = 0x69\n wait\n inb 0x81 = 0x21\n idle 99\n inb 0x80 = 0x02\n outb 0x81 "     \
    "0x6F\n outb 0x81 0xEB"

START_TEST(consoles_take_input_interrupt_and_print)
{
    static const struct {
        const char *system, *script, *on_bus, *on_board;
    } consoles[] = {{CONSOLE LISTENER, USE_8251, "o\xEB", ""},
                    {CONSOLE "type = 6850\nseven_bit = yes\n" LISTENER, USE_6850, "ok", ""},
                    {CONSOLE "board = a\nseven_bit = yes\n" LISTENER, USE_8251, "", "ok"},
                    {CONSOLE "board = a\ntype = 6850\n" LISTENER, USE_6850, "", "o\xEB"}};
    for (size_t i = 0; i < sizeof consoles / sizeof consoles[0]; i++) {
        const struct sim_result *result = trial_run(
            &(struct trial){.system = consoles[i].system, .scripts = {consoles[i].script}}, _i);
        ck_assert_str_eq(trial_text(&result->printed), consoles[i].on_bus);
        ck_assert_str_eq(trial_text(&result->boards[0].printed), consoles[i].on_board);
    }
}

START_TEST(a_6850_does_not_interrupt_until_it_is_told_to)
{
    const struct trial trial = {.system = CONSOLE "type = 6850\n" LISTENER,
                                .scripts = {"wait"},
                                .outcome = MULTIBUS__OUTCOME__STUCK};
    ck_assert_ptr_nonnull(strstr(trial_run(&trial, _i)->status->message, "nothing can wake a"));
}

/* INIT is asserted after edges 62 to 68, which is 675 ns or more. Edge 70 is the first to find it
 * gone, and the first clock falls one period later. */
START_TEST(init_resets_boards_and_devices_but_not_shared_ram)
{
    const struct trial trial = {
        .system = RAM "[interrupts]\nport = 0x90\n" BOARD("a") OWN_MEMORY,
        .scripts = {"lock\n readb 0x10000\n writeb 0x10000 7\n inb 0x90 = 0\n outb 0x90 1\n"
                    "read 0x100 = 0\n write 0x100 1\n idle 100"},
        .event = {61, MULTIBUS__ACTION__RESET, 0},
        .journal = true};
    ck_assert_str_eq(trial_listing(trial_run(&trial, _i)),
                     "10 a read 10000 00 locked\n18 a write 10000 07 locked\n26 a in 90 00 "
                     "locked\n34 a out 90 01 locked\n"
                     "80 a read 10000 07 locked\n88 a write 10000 07 locked\n96 a in 90 00 "
                     "locked\n104 a out 90 01 locked\n");
}

START_TEST(a_board_that_sleeps_under_lock_is_named)
{
    const struct trial trial = {.system = RAM BOARD("a") "irq = 0\n" BOARD("b"),
                                .scripts = {"lock\n read 0x10000\n wait", "idle 50\n read 0x10000"},
                                .outcome = MULTIBUS__OUTCOME__STUCK};
    ck_assert_str_eq(trial_run(&trial, _i)->status->message,
                     "the bus is stuck at BCLK 53: a holds the bus under LOCK and keeps out b");
}

START_TEST(crossed_locks_on_two_buses_are_a_deadlock)
{
    const struct trial trial = {
        .system = TWO_BUSES BOARD("b") "mode = resb\nbus = far, near\nmap = 0x10000-0x10FFF\n",
        .scripts = {"lock\n read 0x10000\n read 0x80000", "lock\n read 0x80000\n read 0x10000"},
        .outcome = MULTIBUS__OUTCOME__DEADLOCK};
    ck_assert_ptr_nonnull(strstr(
        trial_run(&trial, _i)->status->message,
        "a holds bus near under LOCK and keeps out b; b holds bus far under LOCK and keeps out a"));
}

/* An owner leaves at its HALT, or under rotation a clock sooner, since any request outranks it. */
static void check_full_bus(const char *priority, uint64_t bclks_each, int sync)
{
    char system[PLAN_TEXT_SIZE];
    struct trial trial = {.system = system};
    int size = snprintf(system, sizeof system, "[bus]\npriority = %s\n" RAM, priority);
    for (int i = 0; i < MAX_BOARDS; i++) {
        size += snprintf(system + size, sizeof system - (size_t)size, BOARD("b%d") "slot = %d\n", i,
                         MAX_BOARDS - 1 - i);
        trial.scripts[i] = "write 0x10000 1";
    }
    const struct sim_result *result = trial_run(&trial, sync);
    size_t count = 0;
    const struct hub_transfer *transfers = trial_transfers(result, &count);
    ck_assert_uint_eq(count, MAX_BOARDS);
    for (size_t slot = 0; slot < count; slot++) {
        ck_assert_uint_eq(transfers[slot].board, MAX_BOARDS - 1 - slot);
        ck_assert_uint_eq(transfers[slot].bclk, 10 + slot * bclks_each);
        ck_assert_uint_eq(result->status->boards[transfers[slot].board]->worst_wait,
                          1 + slot * bclks_each);
    }
}

START_TEST(thirty_two_boards_go_in_the_order_of_their_slots)
{
    check_full_bus("parallel", 11, _i);
    check_full_bus("serial", 11, _i);
    check_full_bus("rotating", 10, _i);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, transfers_end_at_their_bclks, 0, sizeof runs / sizeof runs[0]);
    tcase_add_loop_test(tests, a_time_out_reads_ones_and_is_logged_once_for_each_address, 0,
                        SYNC_MODES);
    tcase_add_loop_test(tests, consoles_take_input_interrupt_and_print, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_6850_does_not_interrupt_until_it_is_told_to, 0, SYNC_MODES);
    tcase_add_loop_test(tests, init_resets_boards_and_devices_but_not_shared_ram, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_board_that_sleeps_under_lock_is_named, 0, SYNC_MODES);
    tcase_add_loop_test(tests, crossed_locks_on_two_buses_are_a_deadlock, 0, SYNC_MODES);
    tcase_add_loop_test(tests, thirty_two_boards_go_in_the_order_of_their_slots, 0, SYNC_MODES);
}
