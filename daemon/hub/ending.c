#include "hub/ending.h"

#include <inttypes.h>

#include "hub/events.h"
#include "hub/log.h"

/* A lock-out that outlasts this many BCLKs of the slower bus is not a pin that is about to drop. */
enum {
    DEADLOCK_BCLKS = 4
};

void end_run(struct hub *hub, Multibus__Outcome outcome, const char *format, ...)
{
    if (hub_has_ended(hub) && outcome != MULTIBUS__OUTCOME__JOURNAL_FAILED)
        return;
    hub->outcome = outcome;
    if (outcome != MULTIBUS__OUTCOME__STALLED) /* else its report says for whom */
        hub->starved = 0;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&hub->ending, format, arguments);
    va_end(arguments);
}

void end_at_until(struct hub *hub)
{
    end_run(hub, MULTIBUS__OUTCOME__UNTIL, "reached BCLK %" PRIu64, hub_bclks(hub));
}

void end_without_memory(struct hub *hub)
{
    end_run(hub, MULTIBUS__OUTCOME__JOURNAL_FAILED, "the daemon ran out of memory");
}

struct text ending_describe_breach(const struct hub *hub, uint32_t bus, enum rule rule)
{
    const uint32_t slots = hub->machine.backplanes[bus].breaches[rule];
    const bool named = hub->machine.bus_count > 1;
    struct text words;
    text_set(&words, "breach of %s at BCLK %" PRIu64 "%s%s: %s %s", rule_name(rule),
             machine_bclks(&hub->machine, bus, hub->now), named ? " of " : "",
             named ? hub->system->buses[bus]->name : "",
             hub_names(hub, machine_boards_in(&hub->machine, bus, slots)).text, rule_breach(rule));
    return words;
}

void end_for_breach(struct hub *hub)
{
    for (uint32_t bus = 0; bus < hub->machine.bus_count; bus++) {
        for (enum rule rule = 0; rule < RULE_COUNT; rule++) {
            if (hub->machine.backplanes[bus].breaches[rule] != 0)
                end_run(hub, MULTIBUS__OUTCOME__BREACH, "%s",
                        ending_describe_breach(hub, bus, rule).text);
        }
    }
}

/* Who holds each bus, and who waits for it. */
static struct text describe_tenures(const struct hub *hub)
{
    struct text words = {""};
    for (uint32_t bus = 0; bus < hub->machine.bus_count; bus++) {
        const struct backplane *backplane = &hub->machine.backplanes[bus];
        const uint32_t owners = machine_boards_in(&hub->machine, bus, backplane->busy);
        const uint32_t waiting = machine_boards_in(&hub->machine, bus, backplane->breq) & ~owners;
        if (waiting != 0)
            text_set(&words, "%s%s%s holds %s%s%s and keeps out %s", words.text,
                     words.text[0] != '\0' ? "; " : "",
                     owners != 0 ? hub_names(hub, owners).text : "nobody",
                     hub->machine.bus_count > 1 ? "bus " : "the bus",
                     hub->machine.bus_count > 1 ? hub->system->buses[bus]->name : "",
                     backplane->nets & MULTIBUS_LOCK ? " under LOCK" : "",
                     hub_names(hub, waiting).text);
    }
    return words;
}

void end_as_stuck(struct hub *hub)
{
    struct text cause = describe_tenures(hub);
    if (cause.text[0] == '\0')
        text_set(&cause, "nothing can wake %s", hub_names(hub, hub->on_bus & ~hub->finished).text);
    end_run(hub, MULTIBUS__OUTCOME__STUCK, "the bus is stuck at BCLK %" PRIu64 ": %s",
            machine_bclks(&hub->machine, 0, hub->last_change), cause.text);
}

static bool is_locked_out(const struct hub *hub, uint32_t bus)
{
    const struct machine *machine = &hub->machine;
    const struct backplane *here = &machine->backplanes[bus];
    const struct backplane *other = &machine->backplanes[1 - bus];
    return (here->nets & MULTIBUS_LOCK) &&
           (machine_boards_in(machine, bus, here->busy) &
            machine_boards_in(machine, 1 - bus, other->breq & ~other->busy));
}

void ending_watch_for_deadlock(struct hub *hub)
{
    const struct timeline *timeline = &hub->machine.timeline;
    if (!is_locked_out(hub, 0) || !is_locked_out(hub, 1) || hub->init_end != NEVER) {
        hub->deadlock_tick = NEVER;
    } else if (hub->deadlock_tick == NEVER) {
        const uint64_t slower = later(timeline->periods[0], timeline->periods[1]);
        hub->deadlock_tick = timeline_next(timeline, hub->now + DEADLOCK_BCLKS * slower);
    } else if (hub->now >= hub->deadlock_tick) {
        end_run(hub, MULTIBUS__OUTCOME__DEADLOCK, "deadlock at BCLK %" PRIu64 ": %s",
                hub_bclks(hub), describe_tenures(hub).text);
    }
}

static void end_for_failure(struct hub *hub, const struct seat *seat)
{
    const char *cause = seat->failure.text[0] != '\0' ? seat->failure.text : "it gave no reason";
    if (seat->shadowed)
        end_run(hub, MULTIBUS__OUTCOME__BREACH, "breach of shadow at BCLK %" PRIu64 ": %s: %s",
                machine_bclks(&hub->machine, seat->backplanes[ROUTE_HOME]->index, hub->now),
                seat->board->name, cause);
    else
        end_run(hub, MULTIBUS__OUTCOME__BOARD_FAILED, "board %s failed at BCLK %" PRIu64 ": %s",
                seat->board->name, hub_bclks(hub), cause);
}

void ending_check(struct hub *hub)
{
    if (hub->failed != 0)
        end_for_failure(hub, &hub->seats[lowest_index(hub->failed)]);
    uint32_t owners = 0;
    for (uint32_t bus = 0; bus < hub->machine.bus_count; bus++) {
        const struct backplane *backplane = &hub->machine.backplanes[bus];
        if (backplane->init || (backplane->nets & MULTIBUS_INIT))
            return;
        owners |= machine_boards_in(&hub->machine, bus, backplane->busy);
    }
    if (owners == 0 && hub->awaited == 0 && !(hub->on_bus & ~hub->finished))
        end_run(hub, MULTIBUS__OUTCOME__FINISHED, "every board has finished");
    const uint32_t leaving = hub_has_ended(hub) ? 0 : hub->finished & hub->leavers & ~owners;
    for (uint32_t rest = leaving; rest != 0; rest &= rest - 1)
        events_take_off_bus(&hub->seats[lowest_index(rest)], true);
}
