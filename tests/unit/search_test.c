/* Every state that three arbiters can reach, under every interleaving of their clocks.
 *
 * Each edge may bring any straps and any CBRQ, so one search covers every way to strap the three.
 * A processor may show anything, except that it keeps a system cycle's status until it has AEN and
 * then is passive for T3 and T4. */
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include <multibus/i8289.h>

#include "bus/priority.h"
#include "suite.h"

enum {
    ARBITERS = 3,
    BOARD_BITS = 7,
    BOARD_STATES = 1 << BOARD_BITS,
    STATES = 4 << ARBITERS * BOARD_BITS,
    CLK_INPUTS = I8289_INIT /* every pin below it */
};

enum phase {
    FREE,
    WAITING,
    ENABLED,
    AFTER_T3,
    ILLEGAL
};

enum fault {
    NO_FAULT,
    TWO_OWNERS,
    SURRENDER_IN_TRANSFER,
    SURRENDER_UNDER_LOCK,
    STUCK
};

enum mark {
    UNSEEN,
    REACHED,
    ON_PATH,
    SETTLES
};

struct board {
    i8289_state arbiter;
    enum phase phase;
    bool expanded;
    uint32_t next_count;
    uint32_t next[BOARD_STATES]; /* where a CLK edge can take it */
};

/* A state is three indexes into `boards`, and above them the last owner + 1. */
struct search {
    enum priority scheme;
    uint32_t cut_pins; /* to show that the search can fail */
    enum fault fault;
    uint32_t board_count;
    struct board boards[BOARD_STATES];
    uint32_t count;
    uint32_t queue[STATES];
    uint8_t marks[STATES];
};

static void find(struct search *search, bool found, enum fault fault)
{
    if (found && search->fault == NO_FAULT)
        search->fault = fault;
}

static uint32_t index_of(struct search *search, i8289_state arbiter, enum phase phase)
{
    for (uint32_t i = 0; i < search->board_count; i++) {
        if (search->boards[i].arbiter == arbiter && search->boards[i].phase == phase)
            return i;
    }
    ck_assert_uint_lt(search->board_count, BOARD_STATES);
    search->boards[search->board_count] = (struct board){.arbiter = arbiter, .phase = phase};
    return search->board_count++;
}

static struct board *board_in(struct search *search, uint32_t state, uint32_t slot)
{
    return &search->boards[(state >> slot * BOARD_BITS) % BOARD_STATES];
}

static uint32_t with_board(uint32_t state, uint32_t slot, uint32_t index)
{
    return (state & ~((BOARD_STATES - 1U) << slot * BOARD_BITS)) | index << slot * BOARD_BITS;
}

static bool drives(i8289_state arbiter, uint32_t pin)
{
    return i8289_outputs(arbiter, 0) & pin;
}

static uint32_t slots_driving(struct search *search, uint32_t state, uint32_t pin)
{
    uint32_t slots = 0;
    for (uint32_t slot = 0; slot < ARBITERS; slot++)
        slots |= (uint32_t)drives(board_in(search, state, slot)->arbiter, pin) << slot;
    return slots;
}

static enum phase phase_after(const struct board *board, uint32_t pins)
{
    const uint32_t status = pins & I8289_STATUS;
    const bool passive = status == I8289_PASSIVE;
    const bool system = !passive && status != I8289_HALT &&
                        (status >= I8289_FETCH || !(pins & I8289_IOB)) &&
                        ((pins & I8289_SYSB) || !(pins & I8289_RESB));
    if (board->phase == AFTER_T3)
        return passive ? FREE : ILLEGAL;
    if (system)
        return drives(board->arbiter, I8289_AEN) ? ENABLED : WAITING;
    if (board->phase == ENABLED && passive)
        return AFTER_T3;
    return board->phase == FREE ? FREE : ILLEGAL;
}

static uint32_t clk(struct search *search, const struct board *board, uint32_t pins)
{
    const enum phase phase = phase_after(board, pins);
    const i8289_state after = i8289_clk(board->arbiter, pins & ~search->cut_pins);
    const bool surrenders = drives(board->arbiter, I8289_AEN) && !drives(after, I8289_AEN);
    find(search, surrenders && phase != FREE, SURRENDER_IN_TRANSFER);
    find(search, surrenders && (pins & I8289_LOCK), SURRENDER_UNDER_LOCK);
    return index_of(search, after, phase);
}

static void expand(struct search *search, struct board *board)
{
    bool known[BOARD_STATES] = {false};
    for (uint32_t pins = 0; pins < CLK_INPUTS; pins++) {
        if (phase_after(board, pins) == ILLEGAL)
            continue;
        const uint32_t next = clk(search, board, pins);
        if (!known[next])
            board->next[board->next_count++] = next;
        known[next] = true;
    }
    board->expanded = true;
}

static uint32_t bclk(struct search *search, uint32_t state, bool cbrq)
{
    const uint32_t busy = slots_driving(search, state, I8289_BUSY);
    const uint32_t last_owner = (1U << (state >> ARBITERS * BOARD_BITS)) >> 1;
    const uint32_t bprn =
        priority_resolve(search->scheme, slots_driving(search, state, I8289_BREQ), last_owner);
    for (uint32_t slot = 0; slot < ARBITERS; slot++) {
        const struct board *board = board_in(search, state, slot);
        const uint32_t pins =
            (busy ? I8289_BUSY : 0) | (cbrq ? I8289_CBRQ : 0) | (bprn >> slot & 1 ? I8289_BPRN : 0);
        const i8289_state after = i8289_bclk(board->arbiter, pins & ~search->cut_pins);
        find(search, drives(board->arbiter, I8289_AEN) && !drives(after, I8289_AEN),
             SURRENDER_IN_TRANSFER);
        state = with_board(state, slot, index_of(search, after, board->phase));
    }
    const uint32_t taken = slots_driving(search, state, I8289_BUSY) & ~busy;
    if (taken == 0 || search->scheme != PRIORITY_ROTATING)
        return state;
    return with_board(state, ARBITERS, lowest_index(taken) + 1);
}

static void reach(struct search *search, uint32_t state)
{
    if (search->marks[state] == UNSEEN)
        search->queue[search->count++] = state;
    search->marks[state] = REACHED;
}

static void visit(struct search *search, uint32_t state)
{
    const uint32_t busy = slots_driving(search, state, I8289_BUSY);
    find(search, busy != lowest_bit(busy), TWO_OWNERS);
    find(search, slots_driving(search, state, I8289_AEN) & ~busy, SURRENDER_IN_TRANSFER);
    reach(search, bclk(search, state, false));
    reach(search, bclk(search, state, true));
    for (uint32_t slot = 0; slot < ARBITERS; slot++) {
        struct board *board = board_in(search, state, slot);
        if (!board->expanded)
            expand(search, board);
        for (uint32_t i = 0; i < board->next_count; i++)
            reach(search, with_board(state, slot, board->next[i]));
    }
}

/* How processors behave once they have no more to do than the cycle that they are in. */
struct rest {
    uint32_t status;
    uint32_t straps;
    bool cbrq_is_wired;
};

static uint32_t edge_at_rest(struct search *search, uint32_t state, uint32_t clock,
                             const struct rest *rest)
{
    if (clock == ARBITERS)
        return bclk(search, state, rest->cbrq_is_wired && slots_driving(search, state, I8289_CBRQ));
    const struct board *board = board_in(search, state, clock);
    const uint32_t status = board->phase == FREE      ? rest->status
                            : board->phase == WAITING ? I8289_READ
                                                      : I8289_PASSIVE;
    return with_board(state, clock, clk(search, board, status | rest->straps));
}

/* If no path loops, and each ends with every cycle done, then any order of edges in which no clock
 * stops serves everybody. */
static void settle(struct search *search, uint32_t state, // NOLINT(misc-no-recursion)
                   const struct rest *rest)
{
    find(search, search->marks[state] == ON_PATH, STUCK);
    if (search->marks[state] != REACHED)
        return;
    search->marks[state] = ON_PATH;
    bool moves = false;
    for (uint32_t clock = 0; clock <= ARBITERS; clock++) {
        const uint32_t next = edge_at_rest(search, state, clock, rest);
        moves = moves || next != state;
        if (next != state)
            settle(search, next, rest);
    }
    for (uint32_t slot = 0; slot < ARBITERS; slot++)
        find(search, !moves && board_in(search, state, slot)->phase != FREE, STUCK);
    search->marks[state] = SETTLES;
}

static void settle_all(struct search *search, const struct rest *rest)
{
    for (uint32_t i = 0; i < search->count; i++)
        search->marks[search->queue[i]] = REACHED;
    for (uint32_t i = 0; i < search->count && search->fault == NO_FAULT; i++)
        settle(search, search->queue[i], rest);
}

static enum fault explore(enum priority scheme, uint32_t cut_pins, uint32_t *count)
{
    /* CRQLCK, or a CBRQ that is cut off, may rightly starve a board until the owner halts. */
    static const struct rest rests[] = {{I8289_PASSIVE, 0, true},
                                        {I8289_PASSIVE, I8289_ANYRQST, true},
                                        {I8289_HALT, I8289_CRQLCK, false}};
    struct search *search = calloc(1, sizeof *search);
    if (search == NULL)
        abort();
    search->scheme = scheme;
    search->cut_pins = cut_pins;
    reach(search, index_of(search, 0, FREE));
    for (uint32_t i = 0; i < search->count && search->fault == NO_FAULT; i++)
        visit(search, search->queue[i]);
    for (size_t i = 0; i < sizeof rests / sizeof rests[0]; i++)
        settle_all(search, &rests[i]);
    const enum fault fault = search->fault;
    *count = search->count;
    free(search);
    return fault;
}

START_TEST(no_state_breaks_a_rule_or_is_stuck)
{
    static const char *const names[] = {"parallel", "serial", "rotating"};
    uint32_t count = 0;
    ck_assert_int_eq(explore((enum priority)_i, 0, &count), NO_FAULT);
    printf("%s: %u states\n", names[_i], count);
}

static const struct {
    uint32_t pin;
    enum fault fault;
} cuts[] = {{I8289_BUSY, TWO_OWNERS},
            {I8289_FETCH /* S2 */, SURRENDER_IN_TRANSFER},
            {I8289_LOCK, SURRENDER_UNDER_LOCK},
            {I8289_CBRQ, STUCK}};

START_TEST(an_arbiter_with_a_cut_pin_is_caught)
{
    uint32_t count = 0;
    ck_assert_int_eq(explore(PRIORITY_PARALLEL, cuts[_i].pin, &count), cuts[_i].fault);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, no_state_breaks_a_rule_or_is_stuck, 0, PRIORITY_ROTATING + 1);
    tcase_add_loop_test(tests, an_arbiter_with_a_cut_pin_is_caught, 0,
                        sizeof cuts / sizeof cuts[0]);
}
