#include "shell/readers.h"

#include "base/clock.h"
#include "bus/limits.h"

enum {
    MAX_BACKLOG = 256 << 10 /* and what one slice of the hub's work adds */
};

#define STOPPING_NS (2000 * NS_PER_MS)
#define LAST_WORDS_NS (100 * NS_PER_MS) /* for the log to reach a terminal */

bool readers_are_behind(const struct readers *readers, struct text *reason)
{
    const char *stream = NULL;
    if (streams_backlog(readers->streams, &stream) <= MAX_BACKLOG)
        return false;
    text_set(reason, "the reader of %s", stream);
    return true;
}

uint64_t readers_deadline(struct readers *readers, enum urgency urgency, uint64_t now_ns)
{
    const uint64_t delivered = streams_delivered(readers->streams);
    if (readers->since_ns == 0 || urgency != readers->urgency ||
        (delivered != readers->delivered && urgency != URGENCY_NOW))
        readers->since_ns = now_ns;
    readers->delivered = delivered;
    readers->urgency = urgency;
    if (urgency != URGENCY_NONE)
        return readers->since_ns + (urgency == URGENCY_NOW ? LAST_WORDS_NS : STOPPING_NS);
    return readers->stall_timeout_ns > 0 ? readers->since_ns + readers->stall_timeout_ns : NEVER;
}

void readers_give_up(struct readers *readers)
{
    streams_give_up(readers->streams);
    (void)streams_check(readers->streams);
    readers->since_ns = 0;
}
