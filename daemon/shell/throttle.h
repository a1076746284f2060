/* A log that peers cannot flood. All zeros is a new one. */
#ifndef SHELL_THROTTLE_H
#define SHELL_THROTTLE_H

#include <stdint.h>

struct throttle {
    uint64_t paid_until_ns; /* each line costs some time, and only so much may be owed */
    uint64_t left_out;
};

/* Logs up to 200 lines at once, and then one a second. */
void throttle_log(struct throttle *throttle, const char *line);
/* Says how many lines were left out, if any were. */
void throttle_flush(struct throttle *throttle);

#endif
