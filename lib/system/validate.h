/* The check that a System from a peer or a journal is safe to build hardware from. */
#ifndef SYSTEM_VALIDATE_H
#define SYSTEM_VALIDATE_H

#include "base/text.h"
#include "system.pb-c.h"

enum {
    MAX_NAME_LENGTH = 32,
    MAX_RANGES = 64,
    MAX_PAGE_SIZE = 1 << 16,
    MAX_CONSOLE_INPUT = 1 << 18,
    MAX_TOTAL_MEMORY = 1 << 26,
    MAX_PAGES = 1 << 16,
    MAX_PACKED_SYSTEM = 1 << 19, /* without its pages */
    MAX_CLOCK_RATIO = 10000,     /* of any clock to any BCLK */
    MAX_VECTOR = 248             /* of INT0, so that INT7's is a byte too */
};

#define LATEST_RULES MULTIBUS__RULES__RULES_2

/* Where a system is wrong, in the system file's terms. */
struct system_fault {
    const void *part; /* a Bus, Board, Memory or Device; NULL for the system as a whole */
    const char *key;  /* NULL for the part as a whole */
};

/* A name is 1 to 32 letters, digits, '_', '-' and '.', and begins with neither '-' nor '.'. */
bool system_validate_name(const char *name, struct text *error);

/* Whether every count, index, range, name and rate is within its limit. */
bool system_validate(const Multibus__System *system, struct text *error);
/* The same, and on failure it says where. */
bool system_validate_at(const Multibus__System *system, struct system_fault *fault,
                        struct text *error);

/* Whether a page lies inside one of a valid system's memories. */
bool system_holds_page(const Multibus__System *system, const Multibus__Page *page);

#endif
