#include "bus/monitor.h"

static const struct {
    const char *name;
    const char *breach;
} rules[RULE_COUNT] = {
    [RULE_TWO_OWNERS] = {"two-owners", "drove BUSY together"},
    [RULE_BUSY_WITHOUT_PRIORITY] = {"busy-without-priority", "took BUSY without BPRN"},
    [RULE_BUSY_NOT_FREE] = {"busy-not-free", "took BUSY while the bus was not free"},
    [RULE_COMMAND_WITHOUT_BUS] = {"command-without-bus", "drove a command without owning the bus"},
    [RULE_RELEASE_IN_COMMAND] = {"release-in-command", "released BUSY before its command ended"},
    [RULE_RELEASE_UNDER_LOCK] = {"release-under-lock", "released BUSY while driving LOCK"},
    [RULE_TWO_SLAVES] = {"two-slaves", "drove XACK while another slave did"},
};

const char *rule_name(enum rule rule)
{
    return rules[rule].name;
}

const char *rule_breach(enum rule rule)
{
    return rules[rule].breach;
}
