#include "soak/killer.h"

struct killer killer_for(const struct disturbance *plan, const char *address)
{
    return (struct killer){.plan = plan, .remote.options.address = address, .victim = NO_VICTIM};
}

void killer_close(struct killer *killer)
{
    remote_close(&killer->remote);
}

bool killer_is_done(const struct killer *killer)
{
    return killer->done;
}

static void ask(struct killer *killer, Multibus__Action action, uint64_t count)
{
    killer->resuming = action == MULTIBUS__ACTION__RESUME;
    remote_begin(&killer->remote, action, count);
}

/* The bus is set going again first, so that the victim dies with messages on their way. */
static void go_on(struct killer *killer, const Multibus__Status *status)
{
    const struct disturbance *plan = killer->plan;
    killer->done = killer->resuming || status->outcome != MULTIBUS__OUTCOME__RUNNING;
    if (killer->done)
        return;
    if (killer->next < plan->kill_count && status->bclks >= plan->kills[killer->next].bclk)
        killer->victim = (int)plan->kills[killer->next++].victim;
    const uint64_t stop =
        killer->next < plan->kill_count ? plan->kills[killer->next].bclk : plan->last_kill_bclk;
    if (stop > status->bclks)
        ask(killer, MULTIBUS__ACTION__STEP, stop - status->bclks);
    else
        ask(killer,
            killer->victim != NO_VICTIM ? MULTIBUS__ACTION__STATUS : MULTIBUS__ACTION__RESUME, 0);
}

int killer_poll(struct killer *killer)
{
    const int victim = killer->victim;
    killer->victim = NO_VICTIM;
    if (victim != NO_VICTIM)
        return victim;
    const Multibus__Status *status = NULL;
    const enum remote_result result = remote_poll(&killer->remote, &status);
    /* With no link, the daemon has not been asked yet, or was killed and is on its way back. One
     * that is recovering has not got back to where the bus is. */
    if (result == REMOTE_FAILED || (result == REMOTE_REPLIED && status->recovering))
        ask(killer, MULTIBUS__ACTION__STATUS, 0);
    else if (result == REMOTE_REPLIED)
        go_on(killer, status);
    return NO_VICTIM;
}
