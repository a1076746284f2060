/* `runahead`: the board sends its steps, and the hub says how far they have come. */
#ifndef CORE_RUNAHEAD_H
#define CORE_RUNAHEAD_H

#include "core/state.h"

/* Brings the log up to the latest Progress, once history is used up. `page` may be NULL. */
void runahead_settle(multibus_board *board, const Multibus__Page *page);

void runahead_send(multibus_board *board);

#endif
