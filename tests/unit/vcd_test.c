#include <multibus/i8289.h>
#include <multibus/lines.h>
#include <stdio.h>
#include <string.h>

#include "base/buffer.h"
#include "suite.h"
#include "trace/vcd.h"

static Multibus__Bus buses[2];
static Multibus__Slot slots[2];
static Multibus__Board boards[2];
static Multibus__System shown;
static struct buffer written;

static void collect(void *context, const char *text, size_t size)
{
    ck_assert(buffer_append(context, text, size));
}

static struct vcd *open_trace(size_t bus_count, uint32_t processors)
{
    static Multibus__Bus *bus_list[] = {&buses[0], &buses[1]};
    static Multibus__Slot *slot_list[] = {&slots[0], &slots[1]};
    static Multibus__Board *board_list[] = {&boards[0], &boards[1]};
    buses[0] = (Multibus__Bus){.name = "main", .bclk_hz = 10000000};
    buses[1] = (Multibus__Bus){.name = "side", .bclk_hz = 3000000};
    slots[1].bus = 1;
    boards[0] = (Multibus__Board){.name = "a", .clk_hz = 25000000, .n_slots = bus_count};
    boards[1] = (Multibus__Board){.name = "$end b", .clk_hz = 40000000, .n_slots = 1};
    boards[0].slots = boards[1].slots = slot_list;
    shown = (Multibus__System){.n_buses = bus_count, .buses = bus_list};
    shown.n_boards = 2;
    shown.boards = board_list;
    written.size = 0;
    return vcd_create(&shown, 3, processors, (struct vcd_sink){collect, &written});
}

static const char *close_trace(struct vcd *vcd)
{
    vcd_close(vcd);
    ck_assert(buffer_append(&written, "", 1));
    return (const char *)written.bytes;
}

/* Each change of a signal, as "PS:VALUE ". Nested scopes are separate words. */
static const char *changes(const char *scope, const char *name)
{
    static char found[1024];
    char word[64] = "";
    char code[8] = "";
    const char *line = (const char *)written.bytes;
    for (int length = 0; sscanf(scope, " %7s%n", code, &length) == 1; scope += length) {
        (void)snprintf(word, sizeof word, "module %s ", code);
        line = strstr(line, word);
    }
    while (sscanf(line, "$var wire %*s %7s %63s", code, word) != 2 || strcmp(word, name) != 0)
        line = strchr(line, '\n') + 1;
    char time[32] = "";
    char id[8] = "";
    int size = 0;
    for (line = strstr(line, "\n#") + 1; *line != '\0'; line = strchr(line, '\n') + 1)
        if (sscanf(line, "#%31s", time) != 1 &&
            sscanf(line, *line == 'b' ? "b%63s %7s" : "%1[01x]%7s", word, id) == 2 &&
            strcmp(id, code) == 0)
            size += snprintf(found + size, sizeof found - (size_t)size, "%s:%s ", time, word);
    return size > 0 ? found : "";
}

START_TEST(lines_are_at_wire_polarity)
{
    struct vcd *vcd = open_trace(1, 0);
    vcd_edge(vcd, &(struct vcd_edge){.bclk = 0, .bprn = 3});
    vcd_edge(vcd,
             &(struct vcd_edge){.bclk = 1,
                                .nets = MULTIBUS_BUSY | UINT64_C(0x8001) << MULTIBUS_DATA_SHIFT,
                                .pins = {0, MULTIBUS_BREQ | MULTIBUS_BUSY},
                                .bprn = 3});
    ck_assert_ptr_null(strstr(close_trace(vcd), "AEN_n"));
    ck_assert_str_eq(changes("bus", "BCLK"), "0:0 50000:1 100000:0 ");
    ck_assert_str_eq(changes("bus", "BUSY_n"), "0:1 100000:0 ");
    ck_assert_str_eq(changes("bus", "DAT_n"), "0:1111111111111111 100000:0111111111111110 ");
    ck_assert_str_eq(changes("a", "BPRO_n"), "0:0 ");
    ck_assert_str_eq(changes("_end_b", "BPRO_n"), "0:0 100000:1 ");
    ck_assert_str_eq(changes("_end_b", "BUSY_n"), "0:1 100000:0 ");
}
END_TEST

START_TEST(clocks_given_board_by_board_come_out_in_time_order)
{
    struct vcd *vcd = open_trace(1, 3);
    vcd_edge(vcd, &(struct vcd_edge){.bclk = 0});
    for (uint32_t clk = 0; clk < 3; clk++)
        vcd_clock(vcd, &(struct vcd_clock){0, clk, {7 - clk}});
    for (uint32_t clk = 0; clk < 4; clk++)
        vcd_clock(vcd, &(struct vcd_clock){1, clk, {clk == 1 ? I8289_LOCK : 0}});
    vcd_edge(vcd, &(struct vcd_edge){.bclk = 1, .aen = 3});
    vcd_clock(vcd, &(struct vcd_clock){1, 4, {0}});
    vcd_clock(vcd, &(struct vcd_clock){0, 3, {0}});
    close_trace(vcd);
    ck_assert_str_eq(changes("a", "CLK"), "0:0 20000:1 40000:0 60000:1 80000:0 100000:1 ");
    ck_assert_str_eq(changes("a", "S"), "0:111 40000:110 80000:101 ");
    ck_assert_str_eq(changes("a", "AEN_n"), "0:1 100000:0 ");
    ck_assert_str_eq(changes("_end_b", "LOCK_n"), "0:1 25000:0 50000:1 ");
    ck_assert_str_eq(changes("_end_b", "AEN_n"), "0:1 ");
}
END_TEST

START_TEST(a_window_after_100_days_has_exact_times_and_every_value)
{
    const uint64_t seconds = 8640000;
    struct vcd *vcd = open_trace(2, 1);
    vcd_clock(vcd, &(struct vcd_clock){0, seconds * 25000000 - 1, {I8289_READ, I8289_SYSB}});
    vcd_edge(vcd, &(struct vcd_edge){.bus = 0, .bclk = seconds * 10000000});
    vcd_edge(vcd, &(struct vcd_edge){.bus = 1, .bclk = seconds * 3000000});
    for (uint64_t i = 1; i < 4; i++)
        vcd_edge(vcd, &(struct vcd_edge){.bus = 0, .bclk = seconds * 10000000 + i});
    vcd_edge(vcd, &(struct vcd_edge){1, seconds * 3000000 + 1, .pins = {MULTIBUS_BREQ}});
    ck_assert_ptr_nonnull(strstr(close_trace(vcd), "first_bclk 86400000000000 "));
    ck_assert_str_eq(changes("side", "BCLK"),
                     "8640000000000000000:0 8640000000000166666:1 8640000000000333333:0 ");
    ck_assert_str_eq(changes("a side", "BREQ_n"), "8640000000000000000:1 8640000000000333333:0 ");
    ck_assert_str_eq(changes("a", "BREQ_n"), "8640000000000000000:1 ");
    ck_assert_str_eq(changes("a", "S"), "8640000000000000000:101 ");
}
END_TEST

START_TEST(time_past_63_bits_ends_the_trace_and_says_so)
{
    struct vcd *vcd = open_trace(1, 0);
    vcd_edge(vcd, &(struct vcd_edge){.bclk = LAST_TICK});
    ck_assert_ptr_nonnull(strstr(close_trace(vcd), "ends early"));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, lines_are_at_wire_polarity);
    tcase_add_test(tests, clocks_given_board_by_board_come_out_in_time_order);
    tcase_add_test(tests, a_window_after_100_days_has_exact_times_and_every_value);
    tcase_add_test(tests, time_past_63_bits_ends_the_trace_and_says_so);
}
