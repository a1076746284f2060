#include "bus/limits.h"
#include "cli/options.h"
#include "system/quantity.h"

bool cli_number(const char *text, void *field, struct text *error)
{
    return parse_number(text, LAST_TICK, field, error);
}

bool cli_duration(const char *text, void *field, struct text *error)
{
    return parse_duration(text, NS_PER_SECOND * 3600 * 24 * 365, field, error);
}

static bool take_range(const char *text, uint64_t space, struct cli_range *range,
                       struct text *error)
{
    if (range->is_given)
        return text_set(error, "only one range may be given");
    range->is_given = true;
    return parse_range(text, space - 1, &range->first, &range->last, error);
}

bool cli_addresses(const char *text, void *field, struct text *error)
{
    return take_range(text, MEMORY_SPACE, field, error);
}

bool cli_ports(const char *text, void *field, struct text *error)
{
    return take_range(text, IO_SPACE, field, error);
}
