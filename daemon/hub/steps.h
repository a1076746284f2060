/* Boards that run ahead: they send steps, and the hub runs their master. */
#ifndef HUB_STEPS_H
#define HUB_STEPS_H

#include "hub/state.h"

/* Queues steps, or says what is impossible in them. */
bool steps_receive(struct seat *seat, const Multibus__Steps *steps, struct text *error);

/* Sets its pins for the next tick. False if the board has yet to send a step that they need. */
bool steps_prepare(struct seat *seat);

/* Voids the steps that have not begun, and tells the board where to go on. */
void steps_restart(struct seat *seat);

void steps_report(struct seat *seat);

#endif
