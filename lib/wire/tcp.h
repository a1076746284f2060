/* How both ends tell a dead link from a peer that is only silent, or stopped. */
#ifndef WIRE_TCP_H
#define WIRE_TCP_H

#include <stdbool.h>

enum {
    TCP_CHECK_MS = 5000 /* how often a quiet connection needs tcp_is_dead */
};

/* Turns Nagle's algorithm off and keepalive on. It does nothing to a Unix socket. */
void tcp_tune(int socket);

/* Whether what was sent has gone unacknowledged for as long as keepalive would wait. */
bool tcp_is_dead(int socket);

#endif
