/* The check that a System from a peer or a journal is safe to build hardware from. */
#ifndef SYSTEM_VALIDATE_H
#define SYSTEM_VALIDATE_H

#include "stream/message.h"
#include "system.pb-c.h"

enum {
    MAX_NAME_LENGTH = 32,
    MAX_RANGES = 64,
    MAX_PAGE_SIZE = 1 << 16,
    MAX_CONSOLE_INPUT = 1 << 18,
    MAX_TOTAL_MEMORY = 1 << 26
};

/* Whether every count, index, range, name and rate is within its limit. */
bool system_validate(const Multibus__System *system, struct message *error);

/* Whether a page lies inside one of a valid system's memories. */
bool system_holds_page(const Multibus__System *system, const Multibus__Page *page);

#endif
