/* An 8086 on libx86emu.
 *
 * Instructions are decoded here, from the prefetch queue. libx86emu is then given the bytes of one
 * documented instruction at a time, with no prefix, and its accesses come back as transfers.
 */
#ifndef BOARDS_I8086_I8086_H
#define BOARDS_I8086_I8086_H

#include "host/processor.h"

/* Its processors are each a struct i8086. */
extern const struct processor i8086_processor;

#endif
