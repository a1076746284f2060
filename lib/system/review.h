/* What is legal in a system but worth a warning. */
#ifndef SYSTEM_REVIEW_H
#define SYSTEM_REVIEW_H

#include <stdint.h>

#include "system.pb-c.h"

enum review_kind {
    REVIEW_UNBUILDABLE, /* real parts could not run it; --strict refuses it */
    REVIEW_STARVATION
};

/* Calls `warn` for each finding, and returns how many were REVIEW_UNBUILDABLE. */
uint32_t system_review(const Multibus__System *system,
                       void (*warn)(void *context, enum review_kind kind, const char *text),
                       void *context);

#endif
