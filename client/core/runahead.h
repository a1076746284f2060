/* The feed of steps, for `runahead`: the board sends its steps, and the hub's master runs them. */
#ifndef CORE_RUNAHEAD_H
#define CORE_RUNAHEAD_H

#include "core/session.h"

struct runahead {
    struct session *session;
    /* The hub has the steps before this position, or they are on their way in the session's epoch.
     * While that is not 0: confirmed <= sent <= the queue's end. */
    uint64_t sent;
};

/* Whether there is a Progress that fits the queue. One that does not is a final result. */
bool runahead_has_report(struct runahead *feed, const struct step_queue *queue, uint64_t confirmed);

/* Call it once the queue agrees with that report. In a new epoch it will send again from there. */
void runahead_follow_report(struct runahead *feed, const struct step_queue *queue);

void runahead_send(struct runahead *feed, const struct step_queue *queue);

void runahead_check(const struct runahead *feed, const struct step_queue *queue,
                    uint64_t confirmed);

#endif
