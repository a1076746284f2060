/* The lines of the bus as one 64-bit word. A set bit means asserted, whatever the wire's polarity.
 * A board's "pins" are the lines that it drives; the "nets" are the lines as it sees them. */
#ifndef MULTIBUS_LINES_H
#define MULTIBUS_LINES_H

#include <stdint.h>

/* A cycle with no wait state lasts this many clocks of its processor: T1 to T4. */
#define MULTIBUS_CYCLE_CLOCKS 4

#define MULTIBUS_ADDRESS UINT64_C(0xFFFFFF)
#define MULTIBUS_DATA_SHIFT 24
#define MULTIBUS_DATA (UINT64_C(0xFFFF) << MULTIBUS_DATA_SHIFT)
#define MULTIBUS_INT_SHIFT 40
#define MULTIBUS_INT (UINT64_C(0xFF) << MULTIBUS_INT_SHIFT)
#define MULTIBUS_MRDC (UINT64_C(1) << 48)
#define MULTIBUS_MWTC (UINT64_C(1) << 49)
#define MULTIBUS_IORC (UINT64_C(1) << 50)
#define MULTIBUS_IOWC (UINT64_C(1) << 51)
#define MULTIBUS_INTA (UINT64_C(1) << 52)
#define MULTIBUS_COMMANDS (UINT64_C(0x1F) << 48)
#define MULTIBUS_BHEN (UINT64_C(1) << 53) /* a word; a byte always travels on the low lane */
#define MULTIBUS_XACK (UINT64_C(1) << 54)
#define MULTIBUS_LOCK (UINT64_C(1) << 55)
#define MULTIBUS_BUSY (UINT64_C(1) << 56)
#define MULTIBUS_CBRQ (UINT64_C(1) << 57)

/* In pins only. */
#define MULTIBUS_BREQ (UINT64_C(1) << 59)
#define MULTIBUS_FINISHED (UINT64_C(1) << 61) /* the board has no more to do */

/* In nets only. */
#define MULTIBUS_INIT (UINT64_C(1) << 58)
#define MULTIBUS_BPRN (UINT64_C(1) << 60)
#define MULTIBUS_GRANT (UINT64_C(1) << 61)    /* BPRN and not BUSY */
#define MULTIBUS_SELECTED (UINT64_C(1) << 62) /* a command for something that the board serves */

#endif
