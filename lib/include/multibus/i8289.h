/* The Intel 8289 bus arbiter, alone: no daemon, no allocation, no dependency.
 *
 *            +---------+
 *   S2-S0 -->|         |<-- INIT
 *     CLK -->|         |<-- BCLK
 *    LOCK -->|         |<-- BPRN
 *  CRQLCK -->|  8289   |--> BPRO
 *    SYSB -->|         |--> BREQ
 *     AEN <--|         |<-> BUSY
 *  straps -->|         |<-> CBRQ
 *            +---------+
 *
 * A set bit means asserted, whatever the wire's polarity. Inputs are sampled on falling edges, as
 * they stood before the edge. Where both clocks fall together, call i8289_bclk first.
 * Not modelled: propagation delays, set-up times and metastability.
 */
#ifndef MULTIBUS_I8289_H
#define MULTIBUS_I8289_H

#include <stdint.h>

#if defined(__GNUC__)
#define MULTIBUS_API __attribute__((visibility("default")))
#else
#define MULTIBUS_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* S2-S0, in the low three bits of the pins. */
enum i8289_status {
    I8289_INTA = 0,
    I8289_IO_READ = 1,
    I8289_IO_WRITE = 2,
    I8289_HALT = 3,
    I8289_FETCH = 4,
    I8289_READ = 5,
    I8289_WRITE = 6,
    I8289_PASSIVE = 7
};

enum i8289_pin {
    I8289_STATUS = 7,
    I8289_LOCK = 1 << 3,
    I8289_CRQLCK = 1 << 4,
    I8289_SYSB = 1 << 5, /* SYSB/RESB is high */
    I8289_IOB = 1 << 6,
    I8289_RESB = 1 << 7,
    I8289_ANYRQST = 1 << 8,
    I8289_BUSY = 1 << 9,  /* in: the net; out: this arbiter's drive */
    I8289_CBRQ = 1 << 10, /* likewise */
    I8289_INIT = 1 << 11,
    I8289_BREQ = 1 << 12,
    I8289_BPRN = 1 << 13,
    I8289_BPRO = 1 << 14,
    I8289_AEN = 1 << 15
};

/* All of an arbiter's flip-flops. 0 is the state that INIT leaves; other values are opaque. */
typedef uint32_t i8289_state;

/* The state after a falling edge of CLK, given the processor's pins, the straps and INIT. */
MULTIBUS_API i8289_state i8289_clk(i8289_state state, uint32_t pins);

/* The state after a falling edge of BCLK, given INIT, BPRN, BUSY and CBRQ. */
MULTIBUS_API i8289_state i8289_bclk(i8289_state state, uint32_t pins);

/* AEN, BREQ, BPRO, BUSY and CBRQ as the arbiter drives them, given BPRN. */
MULTIBUS_API uint32_t i8289_outputs(i8289_state state, uint32_t pins);

#ifdef __cplusplus
}
#endif

#endif
