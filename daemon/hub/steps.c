#include "hub/steps.h"

#include <inttypes.h>

#include "hub/peer.h"

enum {
    STEPS_BETWEEN_REPORTS = MAX_STEPS_AHEAD / 16,
    PAGE_SIZE_AFTER_WRONG_GUESS = 1024
};

bool steps_receive(struct seat *seat, const Multibus__Steps *steps, struct text *error)
{
    struct step_queue *queue = &seat->steps.queue;
    if (steps->epoch != seat->epoch)
        return true;
    if (steps->position != queue->end)
        return text_set(error, "its steps follow step %" PRIu64 ", not %" PRIu64, steps->position,
                        queue->end);
    if (queue->end - seat->steps.reported + steps->n_steps >= MAX_STEPS_AHEAD)
        return text_set(error, "it is %d or more steps ahead", MAX_STEPS_AHEAD);
    for (size_t i = 0; i < steps->n_steps; i++) {
        if (!master_accepts(&seat->wiring, steps->steps[i]))
            return text_set(error, "its step 0x%" PRIx64 " is impossible", steps->steps[i]);
        *step_at(queue, queue->end++) = steps->steps[i];
    }
    return true;
}

static uint64_t last_step(const struct seat *seat)
{
    const uint64_t position = seat->steps.master.sequencer.position;
    return position > 0 ? *step_at(&seat->steps.queue, position - 1) : 0;
}

/* The offset in a memory at which a board's read lands; past its size if it lands elsewhere. */
static uint32_t offset_of(const struct seat *seat, const Multibus__Memory *memory, uint64_t step)
{
    if (step_route(step) == ROUTE_DUAL)
        return memory->place == MULTIBUS__PLACE__DUAL_PORT && memory->board == seat->index
                   ? step_address(step) - memory->board_address
                   : UINT32_MAX;
    const bool there = memory->place != MULTIBUS__PLACE__ON_BOARD &&
                       memory->bus == seat->backplanes[step_route(step)]->index;
    return there ? step_address(step) - memory->address : UINT32_MAX;
}

static bool find_page(const struct seat *seat, uint64_t step, Multibus__Page *page)
{
    const struct hub *hub = seat->hub;
    if (!step_is_transfer(step) || step_route(step) == ROUTE_OWN)
        return false;
    for (uint32_t i = 0; i < hub->system->n_memories; i++) {
        const Multibus__Memory *memory = hub->system->memories[i];
        const uint32_t offset = offset_of(seat, memory, step);
        if (offset < memory->size) {
            page->memory = i;
            page->offset = offset - offset % PAGE_SIZE_AFTER_WRONG_GUESS;
            page->data.data = hub->machine.contents[i] + page->offset;
            page->data.len = earlier(PAGE_SIZE_AFTER_WRONG_GUESS, memory->size - page->offset);
            return true;
        }
    }
    return false;
}

static void report(struct seat *seat, bool with_page)
{
    const struct sequencer *sequencer = &seat->steps.master.sequencer;
    Multibus__Page page = MULTIBUS__PAGE__INIT;
    Multibus__Progress progress = MULTIBUS__PROGRESS__INIT;
    progress.epoch = seat->epoch;
    progress.position = sequencer->position;
    progress.begun = sequencer->begun;
    progress.last_step = last_step(seat);
    progress.page = with_page && find_page(seat, progress.last_step, &page) ? &page : NULL;
    seat_send(seat, MULTIBUS__TO_CLIENT__KIND_PROGRESS, &progress.base);
    seat->steps.reported = sequencer->position;
    seat->reported_tick = seat->hub->now;
}

void steps_report(struct seat *seat)
{
    report(seat, false);
}

void steps_restart(struct seat *seat)
{
    const struct sequencer *sequencer = &seat->steps.master.sequencer;
    seat->steps.queue.end = sequencer->position + sequencer->begun;
    seat->epoch++;
    report(seat, false);
}

static uint64_t *counter_for(Multibus__RoundTrips *round_trips, uint64_t step)
{
    switch (step_kind(step)) {
    case STEP_FETCH:
    case STEP_READ:
        return &round_trips->memory_reads;
    case STEP_INTA:
    case STEP_IN:
        return &round_trips->io_reads;
    case STEP_LOOK:
        return &round_trips->looks;
    default:
        return &round_trips->waits;
    }
}

static void tell_news(struct seat *seat)
{
    const uint32_t news = seat->steps.queue.news;
    seat->steps.queue.news = 0;
    if (news & NEWS_WRONG_GUESS)
        seat->round_trips.wrong_guesses++;
    else if (news & NEWS_ANSWER)
        (*counter_for(&seat->round_trips, last_step(seat)))++;
    if (news & NEWS_VOID)
        seat->epoch++;
    report(seat, (news & NEWS_VOID) == NEWS_WRONG_GUESS);
}

static void report_if_due(struct seat *seat, bool starved)
{
    const struct hub *hub = seat->hub;
    const uint64_t unreported = seat->steps.master.sequencer.position - seat->steps.reported;
    if (seat->steps.queue.news != 0)
        tell_news(seat);
    else if (starved ? unreported > 0
                     : unreported >= STEPS_BETWEEN_REPORTS ||
                           hub->now - seat->reported_tick >= hub->report_ticks)
        report(seat, false);
}

static void hold(struct seat *seat)
{
    const struct master *master = &seat->steps.master;
    master_hold(master, &seat->hold);
    for (uint32_t i = 0; i < seat->wiring.interface_count; i++)
        seat->expect[i] = master->interfaces[i].nets & seat->hold.watch[i];
}

bool steps_prepare(struct seat *seat)
{
    struct master *master = &seat->steps.master;
    const uint64_t position = master->sequencer.position;
    const uint64_t pins[MAX_BUSES] = {master->pins[ROUTE_HOME], master->pins[ROUTE_SECOND]};
    if (master->tick != seat->hub->now)
        master_skip(master, seat->hub->now);
    master->interfaces[ROUTE_HOME].nets = seat_view(seat, ROUTE_HOME);
    if (seat->wiring.interface_count > 1)
        master->interfaces[ROUTE_SECOND].nets = seat_view(seat, ROUTE_SECOND);

    const bool ready = master_edge(master, &seat->steps.queue);
    if (!ready || master->sequencer.position != position)
        report_if_due(seat, !ready);
    if (!ready)
        return false;
    if (master->pins[ROUTE_HOME] != pins[ROUTE_HOME] ||
        master->pins[ROUTE_SECOND] != pins[ROUTE_SECOND])
        seat_drive(seat, master->pins);
    hold(seat);
    return true;
}
