/* What lets a run be taken up again: the host's outside input, and save states. */
#ifndef CORE_SAVES_H
#define CORE_SAVES_H

#include "core/board.h"

/* Passes over the history up to a position, and leaves the board as multibus_position did there. */
multibus_result saves_restore(multibus_board *board, uint64_t position);

#endif
