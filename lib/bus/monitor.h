/* The rules that every board must keep on every BCLK. */
#ifndef BUS_MONITOR_H
#define BUS_MONITOR_H

#include <stdbool.h>

#include "bus/lines.h"

enum rule {
    RULE_TWO_OWNERS,
    RULE_BUSY_WITHOUT_PRIORITY,
    RULE_BUSY_NOT_FREE,
    RULE_COMMAND_WITHOUT_BUS,
    RULE_RELEASE_IN_COMMAND,
    RULE_RELEASE_UNDER_LOCK,
    RULE_TWO_SLAVES,
    RULE_COUNT
};

const char *rule_name(enum rule rule);
/* What the boards did, as the rest of a sentence that begins with their names. */
const char *rule_breach(enum rule rule);

/* The rules (a bit for each) that one board breaks by changing its pins. `nets` is what it saw
 * before the edge, and `timed_out` whether its command has lasted as long as the time-out. */
static inline uint32_t monitor_board(uint64_t before, uint64_t pins, uint64_t nets, bool timed_out)
{
    uint32_t broken = 0;
    if (pins & ~before & MULTIBUS_BUSY) {
        broken |= nets & MULTIBUS_BPRN ? 0 : 1U << RULE_BUSY_WITHOUT_PRIORITY;
        broken |= nets & MULTIBUS_BUSY ? 1U << RULE_BUSY_NOT_FREE : 0;
    } else if (before & ~pins & MULTIBUS_BUSY) {
        const bool unanswered = (before & MULTIBUS_COMMANDS) && !(nets & MULTIBUS_XACK);
        if ((pins & MULTIBUS_COMMANDS) || (unanswered && !timed_out))
            broken |= 1U << RULE_RELEASE_IN_COMMAND;
        broken |= pins & MULTIBUS_LOCK ? 1U << RULE_RELEASE_UNDER_LOCK : 0;
    }
    if ((pins & MULTIBUS_COMMANDS) && !(pins & MULTIBUS_BUSY))
        broken |= 1U << RULE_COMMAND_WITHOUT_BUS;
    return broken;
}

#endif
