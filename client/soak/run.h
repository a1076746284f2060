/* One run of the cast in the working directory, with the daemon and each board a process. It leaves
 * LABEL.journal, LABEL.json and their logs there. */
#ifndef SOAK_RUN_H
#define SOAK_RUN_H

#include <jansson.h>

#include "soak/disturbance.h"

struct run_plan {
    const struct soak_settings *settings;
    const struct system_file *file;
    uint64_t seed;
    const char *label;
    const struct disturbance *disturbance; /* NULL for none */
};

struct run_end {
    json_t *report; /* the daemon's, for the caller to release; NULL if it wrote none */
    uint64_t cuts;
    uint64_t kills;
    /* What went wrong that the daemon cannot know of, if `kind` is not NULL. */
    const char *kind;
    struct text trouble;
    const char *culprit; /* a board's name, or NULL */
};

struct run_end run_processes(const struct run_plan *plan);

#endif
