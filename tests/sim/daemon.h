/* The simulated daemon: a hub, a journal in memory, and a user who makes the plan's events. */
#ifndef SIM_DAEMON_H
#define SIM_DAEMON_H

#include "hub/hub.h"
#include "sim.h"

struct daemon {
    const struct plan *plan;
    struct sim_result *result;
    bool journals;
    bool lists_transfers;
    bool reloads;        /* now and then it saves its machine, and goes on from the save */
    uint64_t most_pause; /* between two slices of a recovery; 0 to recover at once */
    struct random random;
    /* For boards' links. */
    void (*send)(void *link, const uint8_t *bytes, size_t size);
    void (*close)(void *link);

    struct hub *hub; /* NULL while it is down */
    struct hub_peer *control;
    bool dying; /* killed inside a call of the hub: nothing more that it does counts */
    uint32_t records_to_live; /* if not 0, it dies as it writes that record from now */
    bool recovering;
    uint64_t cursor; /* in the journal, while it recovers */
    uint32_t next_event;
    bool must_steer;
    uint64_t deadline;
};

/* Starts from the journal so far. With `replay` it only replays. */
void daemon_start(struct daemon *daemon, bool replay, uint64_t now);
void daemon_run(struct daemon *daemon, uint64_t now);
void daemon_stop(struct daemon *daemon);

/* Copies the status and the memory to the result. */
void daemon_collect(struct daemon *daemon);

#endif
