/* What is legal in a system but worth a warning. */
#ifndef SYSTEM_REVIEW_H
#define SYSTEM_REVIEW_H

#include <stdint.h>

#include "bus/limits.h"
#include "system.pb-c.h"

enum review_kind {
    REVIEW_UNBUILDABLE, /* real parts could not run it; --strict refuses it */
    REVIEW_STARVATION,
    REVIEW_TIME_OUT /* a slave is too slow ever to be heard */
};

/* Calls `warn` for each finding, and returns how many were REVIEW_UNBUILDABLE. */
uint32_t system_review(const Multibus__System *system,
                       void (*warn)(void *context, enum review_kind kind, const char *text),
                       void *context);

/* The boards on one bus, from the highest slot to the lowest. */
struct ranking {
    uint32_t count;
    const Multibus__Board *boards[MAX_BOARDS];
    uint32_t slots[MAX_BOARDS];
};

struct ranking system_ranking(const Multibus__System *system, uint32_t bus);

/* What BPRN takes to settle along a serial chain of them. All are 0 for fewer than two boards. */
struct chain_budget {
    uint32_t first_ns;  /* BCLK to BPRO */
    uint32_t middle_ns; /* BPRN to BPRO, summed */
    uint32_t last_ns;   /* BPRN set-up */
    uint32_t wire_ns;
    uint32_t total_ns;
};

struct chain_budget chain_budget(const struct ranking *ranking);

double period_ns(uint32_t hz);

#endif
