/* Connects a socket to the first endpoint of an address that answers, a step at a time. */
#ifndef LINK_DIALLER_H
#define LINK_DIALLER_H

#include "link/connection.h"
#include "wire/address.h"

struct dialler {
    struct address address;
    struct endpoints endpoints;
    size_t next; /* the endpoint after the one being tried */
    int socket;  /* being connected, or -1 between rounds */
    uint64_t deadline_ns;
    int fault; /* the errno that says most about this round */
};

bool dialler_init(struct dialler *dialler, const char *address, struct text *error);

/* With CONNECTION_OK, the caller owns *socket, which is non-blocking. After that or
 * CONNECTION_LOST, the next call starts a new round by looking the name up again. */
enum connection_result dialler_step(struct dialler *dialler, bool wait, int *socket,
                                    struct text *error);

void dialler_cancel(struct dialler *dialler);

#endif
