/* Attaching, once the options have been put to use and there is a link. */
#ifndef CORE_ATTACH_H
#define CORE_ATTACH_H

#include "core/board.h"

/* Each may have to be called again after MULTIBUS_AGAIN. `sync` is the mode to ask for. */
multibus_result attach_cycles(multibus_board *board, Multibus__Sync sync, uint64_t position);
multibus_result attach_pins(multibus_board *board, Multibus__Sync sync);

#endif
