/* What a simulated run is to do: a system, a guest for each board, and outside events. */
#ifndef SIM_PLAN_H
#define SIM_PLAN_H

#include "control.pb-c.h"
#include "guest.h"
#include "system/file.h"

enum {
    PLAN_TEXT_SIZE = 16384,
    PLAN_MAX_EVENTS = 4
};

struct planned_event {
    uint64_t bclk; /* it comes once this is complete */
    Multibus__Action action;
    uint32_t board;
};

struct plan {
    char text[PLAN_TEXT_SIZE];
    struct system_file *file;
    uint64_t until;
    struct guest guests[MAX_BOARDS];
    uint32_t event_count;
    struct planned_event events[PLAN_MAX_EVENTS];
};

/* Draws a system and all the rest. `typing` lets own consoles take keys from their host, which a
 * restarted board's host would have to remember. */
void plan_draw(struct plan *plan, uint64_t seed, bool typing);

/* A plan for a system file's text, in which each guest just finishes. */
void plan_from_text(struct plan *plan, const char *text);

void plan_free(struct plan *plan);

#endif
