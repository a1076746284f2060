/* The 8289's flip-flops, clock by clock. multibus/i8289.h has the pinout and docs/arbiter.md the
 * rules. It is inline because the master runs it on every edge. */
#ifndef CHIPS_ARBITER_H
#define CHIPS_ARBITER_H

#include <multibus/i8289.h>
#include <stdbool.h>

/* AEN, BREQ and BUSY are kept in their pins' bits. */
enum arbiter_bit {
    ARBITER_WANT = 1 << 0,
    ARBITER_SEEN = 1 << 1,
    ARBITER_HALTED = 1 << 2,
    ARBITER_OUTRANKED = 1 << 3,
    ARBITER_ASKED = 1 << 4,
    ARBITER_LEAVING = 1 << 5,
    ARBITER_AFTER_SYSTEM = 1 << 6,
    ARBITER_AFTER_T3 = 1 << 7
};

/* The datasheets' mode table: whether this clock asks for the system bus. */
static inline bool arbiter_is_system_clock(uint32_t pins)
{
    const uint32_t status = pins & I8289_STATUS;
    if (status == I8289_PASSIVE || status == I8289_HALT)
        return false;
    if ((pins & I8289_IOB) && status < I8289_FETCH)
        return false;
    return !(pins & I8289_RESB) || (pins & I8289_SYSB);
}

static inline bool arbiter_must_yield(i8289_state state, uint32_t pins, bool t4)
{
    if (state & (ARBITER_HALTED | ARBITER_OUTRANKED))
        return true;
    return (state & ARBITER_ASKED) && !(pins & I8289_CRQLCK) && ((pins & I8289_ANYRQST) || !t4);
}

static inline i8289_state arbiter_clk(i8289_state state, uint32_t pins)
{
    if (pins & I8289_INIT)
        return 0;
    const uint32_t status = pins & I8289_STATUS;
    const bool t3 = status == I8289_PASSIVE && (state & ARBITER_AFTER_SYSTEM);
    const bool t4 = status == I8289_PASSIVE && (state & ARBITER_AFTER_T3);
    state &= ~(uint32_t)(ARBITER_AFTER_SYSTEM | ARBITER_AFTER_T3);

    if (status == I8289_HALT)
        state |= ARBITER_HALTED;
    else if (status != I8289_PASSIVE)
        state &= ~(uint32_t)ARBITER_HALTED;

    if (arbiter_is_system_clock(pins))
        return state | ARBITER_WANT | ARBITER_AFTER_SYSTEM;
    if (t3)
        return state | ARBITER_AFTER_T3;
    if ((state & I8289_AEN) && !(pins & I8289_LOCK) && arbiter_must_yield(state, pins, t4))
        return (state & ~(uint32_t)(I8289_AEN | ARBITER_WANT)) | ARBITER_LEAVING;
    return state;
}

static inline i8289_state arbiter_bclk(i8289_state state, uint32_t pins)
{
    if (pins & I8289_INIT)
        return 0;
    i8289_state next = state & ~(uint32_t)(ARBITER_SEEN | ARBITER_OUTRANKED | ARBITER_ASKED);
    if (state & ARBITER_LEAVING)
        return next & ~(uint32_t)(ARBITER_LEAVING | I8289_BREQ | I8289_BUSY);

    if ((state & I8289_BUSY) && !(pins & I8289_BPRN))
        next |= ARBITER_OUTRANKED;
    if ((state & I8289_BUSY) && (pins & I8289_CBRQ))
        next |= ARBITER_ASKED;
    if ((state & I8289_BREQ) && (pins & I8289_BPRN) && !(pins & I8289_BUSY))
        next |= I8289_BUSY | I8289_AEN;
    if (state & ARBITER_SEEN)
        next |= I8289_BREQ;
    if (state & ARBITER_WANT)
        next |= ARBITER_SEEN;
    return next;
}

static inline uint32_t arbiter_outputs(i8289_state state, uint32_t pins)
{
    uint32_t outputs = state & (I8289_AEN | I8289_BREQ | I8289_BUSY);
    if ((state & I8289_BREQ) && !(state & I8289_BUSY))
        outputs |= I8289_CBRQ;
    if ((pins & I8289_BPRN) && !(state & I8289_BREQ))
        outputs |= I8289_BPRO;
    return outputs;
}

#endif
