/* The hub's words for people. */
#ifndef HUB_LOG_H
#define HUB_LOG_H

#include "hub/host.h"

struct hub_log {
    const struct hub_host *host;
    bool muted;
};

void hub_log(const struct hub_log *log, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* For a recovery, whose lines were logged the first time. */
void hub_log_mute(struct hub_log *log, bool muted);

/* The names of the boards in a mask, with commas between. */
struct text board_names(const Multibus__System *system, uint32_t boards);

/* Finds a board by its name, or says that there is none. */
bool board_named(const Multibus__System *system, const char *name, uint32_t *index,
                 struct text *error);

#endif
