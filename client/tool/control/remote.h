/* A control connection to a daemon, whose calls wait for their answers. */
#ifndef CONTROL_REMOTE_H
#define CONTROL_REMOTE_H

#include "link/connection.h"
#include "wire.pb-c.h"

/* Set the first three and leave the rest zero. It connects at its first request. */
struct remote {
    const char *address;
    const char *key;     /* a path, or NULL */
    uint64_t timeout_ns; /* 0 for 10 seconds, and no limit on a request that waits for the bus */
    struct connection *connection;
    struct buffer in;
    struct buffer out;
    Multibus__ToClient *last;
    struct text error; /* why the last call failed */
    bool is_refused;   /* the address, the key or the request was at fault, not the link */
};

Multibus__Request request_for(Multibus__Action action);

/* Makes the requests in turn, and gives the last reply, which lasts until the next call. It has a
 * status unless it answers a peek. NULL if any of them fails. */
const Multibus__Reply *remote_ask(struct remote *remote, const Multibus__Request *requests,
                                  size_t count);
/* The same for one action with no arguments, or a step of one BCLK. */
const Multibus__Status *remote_do(struct remote *remote, Multibus__Action action);

void remote_close(struct remote *remote);

#endif
