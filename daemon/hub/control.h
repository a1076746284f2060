/* Requests to look at the bus or steer it. */
#ifndef HUB_CONTROL_H
#define HUB_CONTROL_H

#include "hub/parts.h"

/* Answers a request, now or when the bus pauses. False if the peer is to be refused. */
bool control_request(struct hub *hub, struct hub_peer *peer, const Multibus__Request *request,
                     struct text *error);

/* Answers those that wait, if the bus has paused or the run has ended. */
void control_answer_waits(struct hub *hub);

#endif
