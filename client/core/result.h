/* The result that a board's calls return. Any module of the core may make it final. */
#ifndef CORE_RESULT_H
#define CORE_RESULT_H

#include <multibus/board.h>

#include "base/text.h"

struct result {
    /* Never MULTIBUS_AGAIN. Only the step log sets MULTIBUS_ROLLBACK and MULTIBUS_RESET, and takes
     * them back. A final one stays. */
    multibus_result status;
    struct text message; /* of a final one */
};

static inline bool result_is_final(multibus_result status)
{
    return status >= MULTIBUS_ENDED;
}

/* Sets a final result and its message, unless there is one. It returns the one that stands. */
multibus_result result_set(struct result *result, multibus_result status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

multibus_result result_no_memory(struct result *result);

#endif
