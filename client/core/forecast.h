/* `lookahead` and `lockstep`: the board runs its own master, and sends its pins as holds. */
#ifndef CORE_FORECAST_H
#define CORE_FORECAST_H

#include "core/state.h"

void forecast_attach(multibus_board *board);

/* Runs the master over the ticks that the hub has completed, as far as there are steps. */
void forecast_settle(multibus_board *board);

/* Sends the holds that the steps so far decide. */
void forecast_send(multibus_board *board);

/* Sends what the hub lacks of the history, with no hold. Nets acknowledges it. */
void forecast_send_history(multibus_board *board);

/* Sends the holds in the list as following this tick, with the history so far, and clears it. */
void forecast_send_list(multibus_board *board, uint64_t tick, Multibus__Holds holds);

#endif
