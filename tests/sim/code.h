/* Drawn programs for the 8086 and the Z80. One register gathers all that a program reads, and
 * decides what it writes and how long it waits. Every program halts in the end. */
#ifndef SIM_CODE_H
#define SIM_CODE_H

#include "base/buffer.h"
#include "base/random.h"
#include "guest.h"

enum {
    CODE_ROOM = 0x1000, /* the own RAM that a program needs; its stack is at the end */
    CODE_START = 0x100, /* of an 8086's in its segment. A Z80's starts at 0 */
    Z80_WINDOW = 0x8000,
    Z80_LOCK_PORT = 0x01,
    TIMER_LINE = 1,
    BELL_LINE = 3,
    KEYS_READ = 3,
    /* Offsets in the shared RAM. Board n's keys go KEYS_READ * n after OWN_KEYS_AT. */
    BUS_KEYS_AT = 0x100,
    OWN_KEYS_AT = 0x110
};

struct code_habits {
    bool z80;
    uint32_t board;
    bool may_sleep;       /* it listens to a timer */
    bool has_own_console; /* it prints there */
    /* It waits for KEYS_READ keys of that console, and stores them. */
    bool reads_own_keys;
    bool reads_bus_keys;
};

void code_draw(const struct code_habits *habits, struct random *random, struct buffer *code);

#endif
