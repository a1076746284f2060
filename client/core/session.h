/* The conversation with the hub: sending, waiting, and taking in what comes. */
#ifndef CORE_SESSION_H
#define CORE_SESSION_H

#include "core/state.h"

/* `body` is the message that `kind` names. It is dropped unless the hub has welcomed this
 * connection, since all is sent again from a position after that. */
void session_send(multibus_board *board, Multibus__ToHub__KindCase kind, ProtobufCMessage *body);

/* The failure to go with holds or steps, in `room`; NULL for none. */
Multibus__Failure *session_failure(multibus_board *board, Multibus__Failure *room);

/* Moves what bytes can move now. It returns the board's status. */
multibus_result session_poll(multibus_board *board);

/* Waits a while for bytes. It returns the board's status, or MULTIBUS_AGAIN if the call that is
 * waiting has to return. */
multibus_result session_wait(multibus_board *board);

/* Says Bye and closes the link. */
void session_close(multibus_board *board);

#endif
