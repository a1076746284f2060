/* One slice of the hub's work: move the bus, write the journal, and only then send. */
#include "hub/advance.h"
#include "hub/attach.h"
#include "hub/breaks.h"
#include "hub/catch_up.h"
#include "hub/control.h"
#include "hub/ending.h"
#include "hub/peer.h"
#include "hub/record.h"
#include "hub/wall.h"

/* How long after the end a board whose link is down may still come for it. */
#define LINGER_NS (2 * NS_PER_SECOND)

static bool input_can_come(const struct hub *hub)
{
    const struct key_queue *keyboard = hub->machine.keyboard;
    if (keyboard != NULL && keyboard->console->described->irq != 0 && !hub->keys_ended &&
        keyboard->count == 0)
        return true;
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        if (hub->seats[i].board->optional && hub->seats[i].stay == 0 && !hub->seats[i].gone)
            return true;
    }
    return false;
}

/* Returns the wall time at which to go on. */
static uint64_t move_bus(struct hub *hub)
{
    const uint64_t until = machine_tick(&hub->machine, 0, hub->options.until);
    const uint64_t goal = earlier(earlier(until, attach_next_join(hub)), breaks_next_tick(hub));
    const uint64_t pace = wall_pace_limit(hub);
    const uint64_t limit =
        timeline_last(&hub->machine.timeline, earlier(earlier(goal, pace), LAST_TICK));
    const bool time_flows = goal != NEVER || (pace != NEVER && input_can_come(hub));
    const enum advance_result result = advance(hub, limit, time_flows);

    if (hub->now >= until || hub_next_edge(hub) > LAST_TICK)
        end_at_until(hub);
    breaks_check_tick(hub);
    if (result == ADVANCE_IDLE && !input_can_come(hub))
        end_as_stuck(hub);
    if (result == ADVANCE_AT_LIMIT && hub->now < goal && pace != NEVER)
        return wall_pace_deadline(hub);
    return result == ADVANCE_AT_LIMIT || result == ADVANCE_BUSY ? hub->wall.now_ns : NEVER;
}

static uint64_t run_bus(struct hub *hub)
{
    const uint64_t before = hub->now;
    uint64_t deadline = NEVER;
    hub->starved = attach_admit(hub);
    hub->wall.pacing = hub->starved == 0 && hub->started && !hub->paused;
    if (hub->wall.pacing)
        deadline = move_bus(hub);
    hub->wall.counting = hub->wall.counting || hub->now != before;
    deadline = earlier(deadline, wall_watch_stall(hub, hub->now != before));
    return deadline;
}

static void release(struct hub *hub)
{
    if (hub->outcome == MULTIBUS__OUTCOME__JOURNAL_FAILED)
        return;
    if (hub->printed.size > 0 && hub->host.print != NULL)
        hub->host.print(hub->host.context, hub->printed.bytes, hub->printed.size);
    hub->printed.size = 0;
    attach_tell_ends(hub);
    control_answer_waits(hub);
    peers_flush(hub);
}

uint64_t hub_run(struct hub *hub, uint64_t wall_ns)
{
    wall_set(hub, wall_ns);
    uint64_t deadline = NEVER;
    if (!hub_has_ended(hub)) {
        deadline = run_bus(hub);
        /* The next call brings the wall time of the last BCLK, and seals the ending with it. */
        if (hub_has_ended(hub))
            return wall_ns;
    } else if (!hub->sealed) {
        record_ending(hub);
        hub->sealed = true;
    }
    deadline = earlier(deadline, wall_watch_links(hub));
    if (hub_has_ended(hub) && !hub->sealed)
        return wall_ns;
    record_progress(hub);
    const bool served = hub->outcome != MULTIBUS__OUTCOME__JOURNAL_FAILED && catch_up_serve(hub);
    release(hub);
    if (!hub->sealed)
        return served || hub_has_ended(hub) ? wall_ns : deadline;
    if (served || hub->wall.linger_ns == NEVER)
        hub->wall.linger_ns = wall_ns + LINGER_NS;
    return wall_ns < hub->wall.linger_ns ? earlier(deadline, hub->wall.linger_ns) : deadline;
}

static bool is_owed_the_end(const struct seat *seat)
{
    const Multibus__Outcome outcome = seat->hub->outcome;
    const bool given_up = outcome == MULTIBUS__OUTCOME__STOPPED ||
                          outcome == MULTIBUS__OUTCOME__BOARD_LOST ||
                          outcome == MULTIBUS__OUTCOME__STALLED;
    return seat->peer != NULL || (seat_is_on_bus(seat) && !seat->said_bye && !given_up);
}

bool hub_is_done(const struct hub *hub)
{
    if (hub->outcome == MULTIBUS__OUTCOME__JOURNAL_FAILED)
        return true;
    if (!hub->sealed || hub->wall.linger_ns == NEVER)
        return false;
    for (uint32_t i = 0; hub->wall.now_ns < hub->wall.linger_ns && i < hub->seat_count; i++) {
        if (is_owed_the_end(&hub->seats[i]))
            return false;
    }
    return true;
}
