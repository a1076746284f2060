/* How long the daemon waits for the programs that read its output. A slow one loses nothing: the
 * bus stands still for it, and so does the exit. One that has stopped is given up only when the
 * user has asked for an end, or has set a limit. */
#ifndef SHELL_READERS_H
#define SHELL_READERS_H

#include "base/text.h"
#include "report/streams.h"

enum urgency {
    URGENCY_NONE,
    URGENCY_STOPPING, /* it waits only for readers that keep reading */
    URGENCY_NOW
};

struct readers {
    struct streams *streams;   /* the report's */
    uint64_t stall_timeout_ns; /* 0 for none */
    /* The wait began, or began again, at `since_ns`, when these two were as they are here. */
    uint64_t since_ns;
    uint64_t delivered;
    enum urgency urgency;
};

/* Whether so much waits that no more should be made. `reason` then says for whom. */
bool readers_are_behind(const struct readers *readers, struct text *reason);

/* Call it in each turn of a wait. It returns the wall time at which to give up, or NEVER. */
uint64_t readers_deadline(struct readers *readers, enum urgency urgency, uint64_t now_ns);
/* Drops what waits, and logs that. */
void readers_give_up(struct readers *readers);

#endif
