/* Attaching over a link that is already chosen: the Welcome, the images and the starting point. */
#ifndef CORE_ATTACH_H
#define CORE_ATTACH_H

#include "core/state.h"

multibus_result attach_cycles(multibus_board *board, uint64_t position);
multibus_result attach_pins(multibus_board *board);

/* It keeps the first Welcome, as session.first_welcome. */
void attach_take_welcome(multibus_board *board, Multibus__ToClient *message);
bool attach_take_pages(multibus_board *board, const Multibus__Pages *pages);

#endif
