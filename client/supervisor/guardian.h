/* A process that waits for this one to end, even by SIGKILL, and then ends what it left running:
 * the daemon first and then the boards, for the reason that supervisor.h gives. */
#ifndef SUPERVISOR_GUARDIAN_H
#define SUPERVISOR_GUARDIAN_H

#include <sys/types.h>

#include "base/text.h"
#include "bus/limits.h"

/* The processes of a run are numbered: each board by its index in the system, then the daemon. */
enum {
    THE_DAEMON = MAX_BOARDS,
    MAX_PROCESSES
};

struct guardian {
    pid_t pid;
    int socket; /* the guardian sees it close when this process ends */
};

bool guardian_start(struct guardian *guardian, struct text *error);
void guardian_stop(const struct guardian *guardian);

/* `target` is a process, or minus a process group, as kill() takes it; 0 once it has exited. */
void guardian_watch(const struct guardian *guardian, uint32_t process, pid_t target);

#endif
