/* The arbiter against its datasheets: the mode table and the two hand-over sequences. */
#include <stdbool.h>

#include <multibus/i8289.h>

#include "bus/priority.h"
#include "suite.h"

enum {
    STATUSES = 8,
    COLUMNS = 6,
    ARBITERS = 3,
    SYSTEM_READ = I8289_READ | I8289_SYSB,
    OWNING = I8289_BREQ | I8289_BUSY | I8289_AEN,
    ASKING = I8289_BREQ | I8289_CBRQ
};

/* For each status from 0 to 7: R if the bus is requested, x if it may be surrendered. */
static const struct {
    uint32_t straps;
    const char *cells;
    bool ignores_sysb;
} table[COLUMNS] = {{I8289_IOB, "xxxxRRRx", true},
                    {I8289_RESB | I8289_SYSB, "RRRxRRRx", false},
                    {I8289_RESB, "xxxxxxxx", false},
                    {I8289_IOB | I8289_RESB | I8289_SYSB, "xxxxRRRx", false},
                    {I8289_IOB | I8289_RESB, "xxxxxxxx", false},
                    {0, "RRRxRRRx", true}};

static bool requests(uint32_t pins)
{
    const i8289_state state = i8289_bclk(i8289_bclk(i8289_clk(0, pins), 0), 0);
    return i8289_outputs(state, 0) & I8289_BREQ;
}

/* An owner at the end of T2, whose latest BCLK showed it these nets. */
static i8289_state owner(uint32_t nets)
{
    i8289_state state = i8289_clk(0, SYSTEM_READ);
    for (int edge = 0; edge < 3; edge++)
        state = i8289_bclk(state, I8289_BPRN);
    ck_assert_uint_eq(i8289_outputs(state, I8289_BPRN), OWNING);
    return i8289_clk(i8289_bclk(state, I8289_BUSY | nets), SYSTEM_READ);
}

static bool surrenders(uint32_t nets, uint32_t pins)
{
    const uint32_t locked = I8289_PASSIVE | I8289_LOCK;
    const i8289_state parked = i8289_clk(i8289_clk(owner(nets), locked), locked);
    return !(i8289_outputs(i8289_clk(parked, pins), 0) & I8289_AEN);
}

static void check_cell(uint32_t pins, bool requested)
{
    const uint32_t lower = I8289_BPRN | I8289_CBRQ;
    const bool halt = (pins & I8289_STATUS) == I8289_HALT;
    ck_assert_int_eq(requests(pins), requested);
    ck_assert_int_eq(surrenders(lower, pins), !requested);
    ck_assert_int_eq(surrenders(0, pins), !requested);
    ck_assert_int_eq(surrenders(I8289_BPRN, pins), halt);
    ck_assert_int_eq(surrenders(lower, pins | I8289_CRQLCK), halt);
    ck_assert_int_eq(surrenders(0, pins | I8289_CRQLCK), !requested);
    ck_assert(!surrenders(I8289_CBRQ, pins | I8289_LOCK | I8289_ANYRQST));
}

START_TEST(a_cell_of_the_mode_table)
{
    const uint32_t status = (uint32_t)_i % STATUSES;
    const uint32_t column = (uint32_t)_i / STATUSES;
    check_cell(table[column].straps | status, table[column].cells[status] == 'R');
    if (table[column].ignores_sysb)
        check_cell(table[column].straps | I8289_SYSB | status, table[column].cells[status] == 'R');
}

/* Counting from T3; 0 if it stays. */
static int passive_clocks_to_surrender(uint32_t nets, uint32_t straps)
{
    i8289_state state = owner(nets);
    for (int clocks = 1; clocks < 10; clocks++) {
        state = i8289_clk(state, I8289_PASSIVE | straps);
        if (!(i8289_outputs(state, 0) & I8289_AEN))
            return clocks;
    }
    return 0;
}

START_TEST(a_lower_priority_needs_an_idle_clock_or_anyrqst)
{
    const uint32_t lower = I8289_BPRN | I8289_CBRQ;
    ck_assert_int_eq(passive_clocks_to_surrender(0, 0), 2);
    ck_assert_int_eq(passive_clocks_to_surrender(lower, 0), 3);
    ck_assert_int_eq(passive_clocks_to_surrender(lower, I8289_ANYRQST), 2);
    ck_assert_int_eq(passive_clocks_to_surrender(lower, I8289_ANYRQST | I8289_CRQLCK), 0);
    ck_assert_int_eq(passive_clocks_to_surrender(I8289_BPRN, I8289_ANYRQST), 0);
}

START_TEST(init_clears_everything_on_either_clock)
{
    ck_assert_uint_eq(i8289_clk(owner(I8289_CBRQ), SYSTEM_READ | I8289_LOCK | I8289_INIT), 0);
    ck_assert_uint_eq(i8289_bclk(owner(I8289_CBRQ), I8289_BPRN | I8289_INIT), 0);
}

START_TEST(a_halt_under_lock_is_remembered_until_the_next_cycle)
{
    const i8289_state halted = i8289_clk(owner(I8289_BPRN), I8289_HALT | I8289_LOCK);
    const i8289_state woken = i8289_clk(halted, I8289_IOB | I8289_IO_READ);
    ck_assert(!(i8289_outputs(i8289_clk(halted, I8289_PASSIVE), 0) & I8289_AEN));
    ck_assert(i8289_outputs(i8289_clk(woken, I8289_PASSIVE), 0) & I8289_AEN);
}

struct trio {
    enum priority scheme;
    i8289_state states[ARBITERS];
};

/* An arbiter's outputs, and BPRN as it gets it. */
static uint32_t pins_of(const struct trio *trio, uint32_t index)
{
    uint32_t breq = 0;
    for (uint32_t i = 0; i < ARBITERS; i++)
        breq |= i8289_outputs(trio->states[i], 0) & I8289_BREQ ? 1U << i : 0;
    const uint32_t bprn = priority_resolve(trio->scheme, breq, 0) >> index & 1 ? I8289_BPRN : 0;
    return i8289_outputs(trio->states[index], bprn) | bprn;
}

static void bclk(struct trio *trio)
{
    const struct trio before = *trio;
    const uint32_t nets = pins_of(trio, 0) | pins_of(trio, 1) | pins_of(trio, 2);
    for (uint32_t i = 0; i < ARBITERS; i++)
        trio->states[i] = i8289_bclk(before.states[i], (nets & (I8289_BUSY | I8289_CBRQ)) |
                                                           (pins_of(&before, i) & I8289_BPRN));
}

/* One edge, and every arbiter's pins after it. */
struct moment {
    int clock; /* an arbiter's CLK, or BCLK */
    uint32_t status;
    uint32_t pins[ARBITERS];
};

enum {
    BCLK = -1,
    GRANTED = I8289_BPRN,
    PASSING = I8289_BPRN | I8289_BPRO,
    LEAVING = I8289_BREQ | I8289_BUSY
};

static void play(struct trio trio, const struct moment *moments, size_t count)
{
    for (size_t step = 0; step < count; step++) {
        const struct moment *moment = &moments[step];
        if (moment->clock == BCLK)
            bclk(&trio);
        else
            trio.states[moment->clock] = i8289_clk(trio.states[moment->clock], moment->status);
        for (uint32_t i = 0; i < ARBITERS; i++)
            ck_assert_msg(pins_of(&trio, i) == moment->pins[i], "step %zu: arbiter %u has 0x%X",
                          step, i, pins_of(&trio, i));
    }
}

START_TEST(a_higher_priority_takes_the_bus_from_a_lower)
{
    static const struct moment moments[] = {
        {0, I8289_READ, {0, OWNING | GRANTED, 0}},
        {BCLK, 0, {0, OWNING | GRANTED, 0}},
        {BCLK, 0, {ASKING | GRANTED, OWNING, 0}}, /* 1 and 2: it asks, and gains priority */
        {BCLK, 0, {ASKING | GRANTED, OWNING, 0}},
        {1, I8289_READ, {ASKING | GRANTED, OWNING, 0}}, /* the transfer goes on */
        {1, I8289_PASSIVE, {ASKING | GRANTED, OWNING, 0}},
        {1, I8289_PASSIVE, {ASKING | GRANTED, LEAVING, 0}},
        {BCLK, 0, {ASKING | GRANTED, 0, 0}},  /* 3: the lower releases BUSY */
        {BCLK, 0, {OWNING | GRANTED, 0, 0}}}; /* 4: the higher pulls it down */
    play((struct trio){PRIORITY_PARALLEL, {0, owner(I8289_BPRN), 0}}, moments,
         sizeof moments / sizeof moments[0]);
}

START_TEST(a_lower_priority_asks_by_cbrq_in_a_serial_chain)
{
    static const struct moment moments[] = {
        {1, I8289_READ, {OWNING | GRANTED, 0, 0}},
        {BCLK, 0, {OWNING | GRANTED, 0, 0}},
        {BCLK, 0, {OWNING | GRANTED, ASKING, 0}}, /* with no BPRN, it pulls CBRQ */
        {BCLK, 0, {OWNING | GRANTED, ASKING, 0}},
        {0, I8289_PASSIVE, {OWNING | GRANTED, ASKING, 0}},
        {0, I8289_PASSIVE, {OWNING | GRANTED, ASKING, 0}},
        {0, I8289_PASSIVE, {LEAVING | GRANTED, ASKING, 0}}, /* the first idle clock */
        {BCLK, 0, {PASSING, ASKING | GRANTED, 0}},
        {BCLK, 0, {PASSING, OWNING | GRANTED, 0}}, /* CBRQ goes on gaining the bus */
        {1, I8289_HALT, {PASSING, LEAVING | GRANTED, 0}},
        {BCLK, 0, {PASSING, PASSING, PASSING}}}; /* who does not ask passes priority on */
    play((struct trio){PRIORITY_SERIAL, {owner(I8289_BPRN), 0, 0}}, moments,
         sizeof moments / sizeof moments[0]);
}

START_TEST(rotation_starts_after_the_last_owner_and_wraps)
{
    const uint32_t last = UINT32_C(1) << 31;
    ck_assert_uint_eq(priority_resolve(PRIORITY_ROTATING, 0x15, 0), 0x01);
    ck_assert_uint_eq(priority_resolve(PRIORITY_ROTATING, 0x15, 0x04), 0x10);
    ck_assert_uint_eq(priority_resolve(PRIORITY_ROTATING, 0x15, 0x10), 0x01);
    ck_assert_uint_eq(priority_resolve(PRIORITY_ROTATING, last | 2, last), 2);
    ck_assert_uint_eq(priority_resolve(PRIORITY_ROTATING, last, last), last);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_cell_of_the_mode_table, 0, STATUSES * COLUMNS);
    tcase_add_test(tests, a_lower_priority_needs_an_idle_clock_or_anyrqst);
    tcase_add_test(tests, init_clears_everything_on_either_clock);
    tcase_add_test(tests, a_halt_under_lock_is_remembered_until_the_next_cycle);
    tcase_add_test(tests, a_higher_priority_takes_the_bus_from_a_lower);
    tcase_add_test(tests, a_lower_priority_asks_by_cbrq_in_a_serial_chain);
    tcase_add_test(tests, rotation_starts_after_the_last_owner_and_wraps);
}
