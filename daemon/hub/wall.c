#include "hub/wall.h"

#include <inttypes.h>

#include "hub/ending.h"
#include "hub/events.h"
#include "hub/log.h"
#include "hub/peer.h"

#define NS_PER_MS (NS_PER_SECOND / 1000)
/* A paced bus that falls further behind than this does not rush to make it up. */
#define PACE_SLACK_NS (250 * NS_PER_MS)
#define LEAST_PACE_WAIT_NS NS_PER_MS
#define MOST_PACE_WAIT_NS (20 * NS_PER_MS)
#define WAIT_WORTH_LOGGING_NS (2 * NS_PER_SECOND)

void wall_set(struct hub *hub, uint64_t wall_ns)
{
    struct wall *wall = &hub->wall;
    if (wall->now_ns == NEVER)
        wall->now_ns = wall->moved_ns = wall_ns;
    if (wall->counting && !hub->sealed)
        wall->spent_ns += wall_ns - wall->now_ns;
    /* While nothing is waited for, the hub may not be called for long. */
    if (hub->starved == 0)
        wall->moved_ns = wall_ns;
    if (!wall->pacing) {
        wall->pace_ns = wall_ns;
        wall->pace_tick = hub->now;
    }
    wall->now_ns = wall_ns;
}

static double ticks_per_ns(const struct hub *hub)
{
    return hub->options.policy.speed * (double)hub->machine.timeline.tick_hz /
           (double)NS_PER_SECOND;
}

static uint64_t ticks_in(const struct hub *hub, uint64_t ns)
{
    const double ticks = (double)ns * ticks_per_ns(hub);
    return ticks < (double)LAST_TICK ? (uint64_t)ticks : LAST_TICK;
}

uint64_t wall_pace_limit(struct hub *hub)
{
    struct wall *wall = &hub->wall;
    if (hub->options.policy.speed <= 0)
        return NEVER;
    const uint64_t limit = wall->pace_tick + ticks_in(hub, wall->now_ns - wall->pace_ns);
    const uint64_t furthest = hub_next_edge(hub) + ticks_in(hub, PACE_SLACK_NS);
    if (limit <= furthest)
        return limit;
    wall->pace_ns = wall->now_ns;
    wall->pace_tick = furthest;
    return furthest;
}

uint64_t wall_pace_deadline(const struct hub *hub)
{
    const double wait = (double)(hub->next - hub->now) / ticks_per_ns(hub);
    const uint64_t wait_ns = wait < (double)MOST_PACE_WAIT_NS ? (uint64_t)wait : MOST_PACE_WAIT_NS;
    return hub->wall.now_ns + later(wait_ns, LEAST_PACE_WAIT_NS);
}

static uint64_t watch_loss(struct seat *seat)
{
    struct hub *hub = seat->hub;
    const struct policy *policy = &hub->options.policy;
    const bool needed = seat_is_on_bus(seat) &&
                        (!(hub->finished & seat_bit(seat)) || (hub->starved & seat_bit(seat)));
    if (seat->peer != NULL || !needed || hub_has_ended(hub) ||
        (policy->on_loss == ON_LOSS_WAIT && !seat->board->optional))
        return NEVER;
    seat->lost_ns = earlier(seat->lost_ns, hub->wall.now_ns);
    if (hub->wall.now_ns - seat->lost_ns < policy->grace_ns)
        return seat->lost_ns + policy->grace_ns;
    if (policy->on_loss == ON_LOSS_EJECT || seat->board->optional)
        events_apply_to(seat, MULTIBUS__EVENT_KIND__EVENT_EJECT);
    else
        end_run(hub, MULTIBUS__OUTCOME__BOARD_LOST, "board %s was lost at BCLK %" PRIu64,
                seat->board->name, hub_bclks(hub));
    return hub->wall.now_ns;
}

uint64_t wall_watch_links(struct hub *hub)
{
    uint64_t deadline = NEVER;
    for (uint32_t i = 0; i < hub->peer_count; i++) {
        struct hub_peer *peer = hub->peers[i];
        if (peer->greeted)
            continue;
        if (hub->wall.now_ns >= peer->opened_ns + HUB_HANDSHAKE_NS)
            peer_refuse(hub, peer, "it did not say Hello in time");
        else
            deadline = earlier(deadline, peer->opened_ns + HUB_HANDSHAKE_NS);
    }
    for (uint32_t i = 0; i < hub->seat_count; i++)
        deadline = earlier(deadline, watch_loss(&hub->seats[i]));
    return deadline;
}

uint64_t wall_watch_stall(struct hub *hub, bool moved)
{
    struct wall *wall = &hub->wall;
    if (moved || hub->starved == 0) {
        wall->moved_ns = wall->now_ns;
        wall->logged_wait = false;
    }
    if (hub->starved == 0)
        return NEVER;
    const uint64_t waited = wall->now_ns - wall->moved_ns;
    const uint64_t timeout = hub->options.stall_timeout_ns;
    if (timeout != 0 && waited >= timeout) {
        end_run(hub, MULTIBUS__OUTCOME__STALLED,
                "stalled at BCLK %" PRIu64 ": waited %.3g s for %s", hub_bclks(hub),
                (double)timeout / (double)NS_PER_SECOND, hub_names(hub, hub->starved).text);
        return wall->now_ns;
    }
    if (waited >= WAIT_WORTH_LOGGING_NS && !wall->logged_wait) {
        wall->logged_wait = true;
        hub_log(hub, "waiting for %s at BCLK %" PRIu64, hub_names(hub, hub->starved).text,
                hub_bclks(hub));
    }
    return earlier(timeout != 0 ? wall->moved_ns + timeout : NEVER,
                   wall->logged_wait ? NEVER : wall->moved_ns + WAIT_WORTH_LOGGING_NS);
}
