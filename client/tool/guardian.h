/* A process that waits for this one to end, even by SIGKILL, and then ends what it left running. */
#ifndef TOOL_GUARDIAN_H
#define TOOL_GUARDIAN_H

#include <stddef.h>
#include <sys/types.h>

#include "base/text.h"

enum {
    GUARDIAN_MAX_WARDS = 4096
};

struct guardian {
    pid_t pid;
    int socket;
};

bool guardian_start(struct guardian *guardian, struct text *error);
void guardian_stop(const struct guardian *guardian);

/* A `ward` is a process, or minus a process group, as kill() takes it. */
void guardian_watch(const struct guardian *guardian, pid_t ward);
void guardian_forget(const struct guardian *guardian, pid_t ward);

#endif
