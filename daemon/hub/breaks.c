#include "hub/breaks.h"

#include <inttypes.h>

#include "hub/log.h"

void breaks_pause(struct hub *hub, const char *reason)
{
    hub->paused = true;
    hub->starved &= ~hub->on_bus;
    hub->step_tick = NEVER;
    text_set(&hub->pause_reason, "%s", reason);
}

static void pause_at(struct hub *hub, const struct breakpoint *point)
{
    struct text reason;
    text_set(&reason, "break on %s", point->words.text);
    breaks_pause(hub, reason.text);
    hub_log(hub, "paused at BCLK %" PRIu64 ": %s", hub_bclks(hub), reason.text);
}

static bool describe_range(struct breakpoint *point, const Multibus__Request *request,
                           struct text *error)
{
    const bool memory = request->action == MULTIBUS__ACTION__BREAK_MEMORY;
    const uint64_t space = memory ? MEMORY_SPACE : IO_SPACE;
    if (request->count == 0 || request->address >= space ||
        request->count > space - request->address)
        return text_set(error, "the range is empty or goes past 0x%" PRIX64, space - 1);
    point->first = request->address;
    point->last = request->address + request->count - 1;
    text_set(&point->words, "%s 0x%" PRIX64, memory ? "address" : "port", point->first);
    if (point->last != point->first)
        text_set(&point->words, "%s-0x%" PRIX64, point->words.text, point->last);
    return true;
}

bool breaks_add(struct hub *hub, const Multibus__Request *request, uint32_t bus, struct text *error)
{
    if (hub->break_count == MAX_BREAKS)
        return text_set(error, "there are %d breaks already, which is the limit", MAX_BREAKS);
    struct breakpoint *point = &hub->breaks[hub->break_count];
    *point = (struct breakpoint){.action = request->action, .bus = bus};
    if (request->action == MULTIBUS__ACTION__BREAK_BCLK) {
        point->first = machine_tick(&hub->machine, bus, request->count);
        if (point->first <= hub->now)
            return text_set(error, "BCLK %" PRIu64 " is complete already", request->count);
        text_set(&point->words, "BCLK %" PRIu64, request->count);
    } else if (request->action == MULTIBUS__ACTION__BREAK_BOARD) {
        const struct seat *seat = hub_seat_named(hub, request->board);
        if (seat == NULL)
            return text_set(error, "there is no board named \"%.64s\"", request->board);
        point->board = seat->index;
        text_set(&point->words, "board %s taking the bus", seat->board->name);
    } else if (!describe_range(point, request, error)) {
        return false;
    }
    hub->break_count++;
    return true;
}

static bool touches(const struct breakpoint *point, const struct backplane *backplane)
{
    const uint64_t commands =
        point->action == MULTIBUS__ACTION__BREAK_MEMORY ? LINES_MEMORY : LINES_IO;
    for (uint32_t rest = backplane->started; rest != 0; rest &= rest - 1) {
        uint64_t lines = backplane->pins[lowest_index(rest)];
        if (lines & PIN_DUAL)
            lines = dual_port_on_bus(backplane->slots[lowest_index(rest)].dual_port, lines);
        const uint32_t first = lines_address(lines);
        const uint32_t last = first + (lines & MULTIBUS_BHEN ? 1 : 0);
        if ((lines & commands) && first <= point->last && last >= point->first)
            return true;
    }
    return false;
}

static bool is_met(const struct hub *hub, const struct breakpoint *point, uint32_t bus,
                   uint32_t events)
{
    const struct backplane *backplane = &hub->machine.backplanes[bus];
    if (point->action == MULTIBUS__ACTION__BREAK_BOARD)
        return (events & BUS_TAKEN) &&
               machine_boards_in(&hub->machine, bus, backplane->busy) >> point->board & 1;
    return point->action != MULTIBUS__ACTION__BREAK_BCLK && point->bus == bus &&
           touches(point, backplane);
}

void breaks_check(struct hub *hub, uint32_t bus, uint32_t events)
{
    for (uint32_t i = 0; i < hub->break_count && !hub->paused; i++) {
        if (is_met(hub, &hub->breaks[i], bus, events))
            pause_at(hub, &hub->breaks[i]);
    }
}

uint64_t breaks_next_tick(const struct hub *hub)
{
    uint64_t tick = hub->step_tick;
    for (uint32_t i = 0; i < hub->break_count; i++) {
        if (hub->breaks[i].action == MULTIBUS__ACTION__BREAK_BCLK)
            tick = earlier(tick, hub->breaks[i].first);
    }
    return tick;
}

void breaks_check_tick(struct hub *hub)
{
    if (hub->now >= hub->step_tick)
        breaks_pause(hub, "step");
    for (uint32_t i = hub->break_count; i-- > 0;) {
        struct breakpoint *point = &hub->breaks[i];
        if (point->action == MULTIBUS__ACTION__BREAK_BCLK && hub->now >= point->first) {
            pause_at(hub, point);
            *point = hub->breaks[--hub->break_count];
        }
    }
}
