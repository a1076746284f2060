/* The pin level, beyond its public calls. */
#ifndef CORE_PINS_H
#define CORE_PINS_H

#include <multibus/pins.h>

#include "core/board.h"

/* Fills in the outputs of a call that ends with this result, and returns that. */
multibus_result pins_give_nets(const multibus_board *board, multibus_result result, uint64_t *bclk,
                               uint64_t *nets);

/* Drives FAILED from the next BCLK, and waits for the end of the run. */
multibus_result pins_fail(multibus_board *board);

#endif
