#include "hub/log.h"

#include <string.h>

void hub_log(const struct hub *hub, const char *format, ...)
{
    if (hub->host.log == NULL || (hub->replaying && !hub->options.replay))
        return;
    struct text line;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&line, format, arguments);
    va_end(arguments);
    hub->host.log(hub->host.context, line.text);
}

struct text hub_names(const struct hub *hub, uint32_t boards)
{
    struct text names = {""};
    for (uint32_t rest = boards; rest != 0; rest &= rest - 1)
        text_set(&names, "%s%s%s", names.text, rest == boards ? "" : ", ",
                 hub->seats[lowest_index(rest)].board->name);
    return names;
}

struct seat *hub_seat_named(struct hub *hub, const char *name)
{
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        if (strcmp(hub->seats[i].board->name, name) == 0)
            return &hub->seats[i];
    }
    return NULL;
}
