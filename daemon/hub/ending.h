/* The ways in which a run ends. The first ending stands. */
#ifndef HUB_ENDING_H
#define HUB_ENDING_H

#include "hub/state.h"

void end_run(struct hub *hub, Multibus__Outcome outcome, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void end_at_until(struct hub *hub);
void end_for_breach(struct hub *hub);
void end_as_stuck(struct hub *hub);
/* Like a journal that cannot be written, it tells nobody, so that boards can resume. */
void end_without_memory(struct hub *hub);

/* After a tick: ends the run if a board has failed or all have finished. */
void ending_check(struct hub *hub);
void ending_watch_for_deadlock(struct hub *hub);

struct text ending_describe_breach(const struct hub *hub, uint32_t bus, enum rule rule);

#endif
