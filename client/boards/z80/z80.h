/* A Z80 on libz80ex, which is under the GPL. */
#ifndef BOARDS_Z80_Z80_H
#define BOARDS_Z80_Z80_H

#include "host/processor.h"

extern const struct processor z80_processor;

#endif
