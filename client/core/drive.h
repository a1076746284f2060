/* The feed of a board at the pin level: one hold out, one set of nets back. */
#ifndef CORE_DRIVE_H
#define CORE_DRIVE_H

#include "core/session.h"
#include "core/trace.h"

struct drive {
    struct session *session;
    struct trace *trace;

    uint64_t tick; /* the last complete one that the host has reached */
    uint64_t nets; /* after it */

    bool driving; /* `pins` has yet to be answered */
    bool sent;
    uint64_t pins;
    uint64_t until;
    uint64_t watch;
    uint64_t expect;
    struct hold_list holds; /* empty between calls */
};

void drive_init(struct drive *drive, struct session *session, struct trace *trace);
void drive_free(struct drive *drive);

/* Waits for the nets with which the board starts. */
multibus_result drive_start(struct drive *drive);

/* Sets a hold of this many BCLKs (0 for no limit) going. */
void drive_begin(struct drive *drive, uint64_t pins, uint64_t bclks, uint64_t watch);

/* Waits for that hold to end, and moves `tick` and `nets` there. */
multibus_result drive_await(struct drive *drive);

/* Waits a while for the hub, and sends nothing. */
multibus_result drive_listen(struct drive *drive);

#endif
