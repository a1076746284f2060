/* The pin level, beyond its public calls. */
#ifndef CORE_PINS_H
#define CORE_PINS_H

#include <multibus/pins.h>

#include "core/state.h"

multibus_result pins_attach(multibus_board *board, uint64_t *bclk, uint64_t *nets);

/* Drives FAILED from the next BCLK, and waits for the end of the run. */
multibus_result pins_fail(multibus_board *board);

#endif
