#include "cli/options.h"
#include "hardware/limits.h"
#include "system/quantity.h"

bool cli_number(const char *text, void *field, struct message *error)
{
    return parse_number(text, LAST_TICK, field, error);
}

bool cli_duration(const char *text, void *field, struct message *error)
{
    return parse_duration(text, NS_PER_SECOND * 3600 * 24 * 365, field, error);
}
