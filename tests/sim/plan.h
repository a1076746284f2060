/* What a simulated run is to do: a system, a guest for each board, and outside events. */
#ifndef SIM_PLAN_H
#define SIM_PLAN_H

#include "control.pb-c.h"
#include "guest.h"
#include "system/file.h"

enum {
    PLAN_TEXT_SIZE = 16384,
    PLAN_MAX_EVENTS = 4,
    PLAN_KEYS = 5 /* how many each keyboard has ready */
};

struct planned_event {
    uint64_t bclk; /* it comes once this is complete */
    Multibus__Action action;
    uint32_t board;
    uint32_t keys; /* if not 0, it has no action: the bus's console is typed at, up to that count */
};

enum plan_kind {
    PLAN_GUESTS,
    PLAN_PROCESSORS, /* the product's 8086 and Z80, on drawn programs */
    PLAN_LIVE_KEYS   /* the same, and they wait for keys that come at any time */
};

struct plan {
    char text[PLAN_TEXT_SIZE];
    struct system_file *file;
    uint64_t until;
    bool live_keys;
    uint32_t bus_keys;    /* how many are typed at the bus's console in all */
    uint32_t own_typists; /* a mask of the boards that store live keys of their own console */
    struct guest guests[MAX_BOARDS];
    uint32_t event_count;
    struct planned_event events[PLAN_MAX_EVENTS];
};

/* Draws a system and all the rest. `key_files` lets own consoles take ready keys from their host.
 */
void plan_draw(struct plan *plan, uint64_t seed, enum plan_kind kind, bool key_files);

/* A plan for a system file's text, in which each guest just finishes. */
void plan_from_text(struct plan *plan, const char *text);

void plan_free(struct plan *plan);

#endif
