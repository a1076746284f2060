/* How a board's bytes reach the hub. The core is pure; a link owns the socket and the clock. */
#ifndef CORE_LINK_H
#define CORE_LINK_H

#include <multibus/board.h>

#include "base/buffer.h"
#include "base/text.h"

struct session;

/* The link calls this on each new connection, before it moves any byte. */
void session_connected(struct session *session);
/* What is waiting to go. The link consumes what it sends. */
struct buffer *session_output(struct session *session);
void session_receive(struct session *session, const uint8_t *bytes, size_t size);
/* Whether the daemon has answered on this connection. */
bool session_is_welcome(const struct session *session);
/* Whether the session has a final result, so that a closed connection needs no other. */
bool session_is_over(const struct session *session);

struct link {
    void *context;
    /* Connects if need be, sends what it can and delivers what has come. With `wait` it first
     * blocks until something comes, a signal arrives or some 50 ms have passed. It returns
     * MULTIBUS_OK if it delivered bytes, MULTIBUS_AGAIN if not, or a final result with a message.
     * With `wait` it returns MULTIBUS_AGAIN every 50 ms or so even if it did, to let the host in.
     */
    multibus_result (*exchange)(void *context, struct session *session, bool wait,
                                struct text *error);
    /* As multibus_descriptor. It may be NULL. */
    int (*descriptor)(const void *context, bool *writable, int *timeout_ms);
    /* Sends what is left if that takes no wait, and frees the context. */
    void (*close)(void *context, struct session *session);
};

/* Gives an unattached board this link in place of a socket, and a token for it. */
void board_use_link(multibus_board *board, const struct link *link, uint64_t token);

#endif
