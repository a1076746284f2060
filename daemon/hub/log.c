#include "hub/log.h"

#include <string.h>

void hub_log(const struct hub_log *log, const char *format, ...)
{
    if (log->host->log == NULL || log->muted)
        return;
    struct text line;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&line, format, arguments);
    va_end(arguments);
    log->host->log(log->host->context, line.text);
}

void hub_log_mute(struct hub_log *log, bool muted)
{
    log->muted = muted;
}

struct text board_names(const Multibus__System *system, uint32_t boards)
{
    struct text names = {""};
    for (uint32_t rest = boards; rest != 0; rest &= rest - 1)
        text_set(&names, "%s%s%s", names.text, rest == boards ? "" : ", ",
                 system->boards[lowest_index(rest)]->name);
    return names;
}

bool board_named(const Multibus__System *system, const char *name, uint32_t *index,
                 struct text *error)
{
    for (*index = 0; *index < system->n_boards; ++*index) {
        if (strcmp(system->boards[*index]->name, name) == 0)
            return true;
    }
    return text_set(error, "there is no board named \"%.64s\"", name);
}
