/* The pin level's exchange with the hub: one hold out, one set of nets back. */
#ifndef CORE_DRIVE_H
#define CORE_DRIVE_H

#include "core/state.h"

/* Waits for the nets with which the board starts. */
multibus_result drive_start(multibus_board *board);

/* Sets a hold of this many BCLKs (0 for no limit) going. */
void drive_begin(multibus_board *board, uint64_t pins, uint64_t bclks, uint64_t watch);

/* Waits for that hold to end, and moves pins.tick and pins.nets there. */
multibus_result drive_await(multibus_board *board);

#endif
