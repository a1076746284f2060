/* Feeding a journal to the hub, for recovery and for `multibus replay`. */
#include <inttypes.h>
#include <string.h>

#include "hub/advance.h"
#include "hub/ending.h"
#include "hub/events.h"
#include "hub/holds.h"
#include "hub/record.h"

static bool take_header(struct hub *hub, const Multibus__Header *header, struct text *error)
{
    if (header == NULL || header->system == NULL)
        return text_set(error, "it does not begin with a system");
    hub->ruled.rules = header->system->rules;
    struct buffer ours = {0};
    struct buffer theirs = {0};
    const bool same = record_pack(&ours, &hub->system->base) &&
                      record_pack(&theirs, &header->system->base) && ours.size == theirs.size &&
                      memcmp(ours.bytes, theirs.bytes, ours.size) == 0;
    buffer_free(&ours);
    buffer_free(&theirs);
    hub->options.run = header->run;
    hub->has_header = true;
    return same || text_set(error, "it is the journal of another system, or of other images");
}

static bool queue_step(struct seat *seat, uint64_t position, uint64_t step)
{
    struct step_queue *queue = &seat->steps.queue;
    const struct sequencer *sequencer = &seat->steps.master.sequencer;
    /* A step that has begun comes again when it is complete, with only its answer changed. */
    const uint64_t fixed = ~(step_answer_bits(step) | STEP_GUESSED | STEP_RESET);
    if (!master_accepts(&seat->wiring, step & ~STEP_RESET) ||
        position >= sequencer->position + MAX_STEPS_AHEAD ||
        (position < queue->end && ((*step_at(queue, position) ^ step) & fixed)))
        return false;
    *step_at(queue, position) = step;
    queue->end = later(queue->end, position + 1);
    return true;
}

static bool queue_steps(struct seat *seat, const Multibus__Input *input)
{
    struct step_feed *feed = &seat->steps;
    for (size_t i = 0; i < input->n_words; i++) {
        if (!queue_step(seat, feed->journalled++, input->words[i]))
            return false;
    }
    feed->begun_is_journalled = input->n_begun > 0;
    return input->n_begun == 0 || queue_step(seat, feed->journalled, input->begun[0]);
}

static bool queue_input(struct hub *hub, const Multibus__Input *input, struct text *error)
{
    if (input->board >= hub->seat_count || hub->seats[input->board].stay == 0 ||
        input->stay != hub->seats[input->board].stay)
        return text_set(error, "it has input from a board that is not on the bus");
    struct seat *seat = &hub->seats[input->board];
    if (seat->runs_ahead)
        return queue_steps(seat, input) || text_set(error, "it has an impossible step");
    seat->holds.recorded += input->n_words;
    if (input->checkpoint.len > 0) {
        seat->holds.checkpoint.size = 0;
        if (input->checkpoint.len > MAX_CHECKPOINT_SIZE ||
            !buffer_append(&seat->holds.checkpoint, input->checkpoint.data, input->checkpoint.len))
            return text_set(error, "it has a checkpoint that is too large");
    }
    return holds_queue(seat, &HOLD_COLUMNS_OF(input), error);
}

static void print_or_forget(struct hub *hub)
{
    if (hub->options.replay && hub->host.print != NULL && hub->printed.size > 0)
        hub->host.print(hub->host.context, hub->printed.bytes, hub->printed.size);
    hub->printed.size = 0;
}

static bool run_to(struct hub *hub, uint64_t tick, struct text *error)
{
    const uint64_t limit = timeline_last(&hub->machine.timeline, earlier(tick, LAST_TICK));
    enum advance_result result = ADVANCE_BUSY;
    while (result == ADVANCE_BUSY) {
        result = advance(hub, limit, true);
        print_or_forget(hub);
    }
    if (result == ADVANCE_STARVED)
        return text_set(error, "it lacks input for BCLK %" PRIu64, hub_bclks(hub) + 1);
    /* The hub that wrote it may have taken input for the next tick too, and told of it. */
    if (!hub_has_ended(hub) && hub_bclks(hub) < hub->options.until)
        advance_prepare(hub);
    return true;
}

static void take_ending(struct hub *hub, const Multibus__Ending *ending)
{
    for (size_t i = 0; i < ending->n_round_trips && i < hub->seat_count; i++) {
        hub->seats[i].round_trips = *ending->round_trips[i];
        hub->seats[i].round_trips.base.n_unknown_fields = 0; /* they go with the record */
    }
    for (size_t i = 0; i < ending->n_shadowed; i++) {
        if (ending->shadowed[i] < hub->seat_count)
            hub->seats[ending->shadowed[i]].shadowed = true;
    }
    const bool known = protobuf_c_enum_descriptor_get_value(&multibus__outcome__descriptor,
                                                            (int)ending->outcome) != NULL;
    hub->outcome = known ? ending->outcome : MULTIBUS__OUTCOME__STOPPED;
    hub->sealed = hub_has_ended(hub);
    if (hub->outcome != MULTIBUS__OUTCOME__STALLED)
        hub->starved = 0;
    text_set(&hub->ending, "%s", ending->message);
}

/* A run that ended at --until goes on from there, unless this is only a replay of it. */
static void take_up_again(struct hub *hub)
{
    if (hub->outcome == MULTIBUS__OUTCOME__UNTIL) {
        hub->outcome = MULTIBUS__OUTCOME__RUNNING;
        hub->sealed = false;
    }
}

static bool take_record(struct hub *hub, const Multibus__Record *record, struct text *error)
{
    const uint64_t until = machine_tick(&hub->machine, 0, hub->options.until);
    if (hub->past_until)
        return true;
    take_up_again(hub);
    if (hub_has_ended(hub))
        return text_set(error, "it goes on after the end of its run");
    for (size_t i = 0; i < record->n_inputs; i++) {
        if (!queue_input(hub, record->inputs[i], error))
            return false;
    }
    if (!run_to(hub, earlier(record->tick, until), error))
        return false;
    hub->wall.spent_ns = record->wall_ns;
    hub->journalled_tick = hub->now;
    if (record->tick > until) {
        end_at_until(hub);
        hub->past_until = hub->sealed = true;
        return true;
    }
    if (record->event != NULL && !events_apply(hub, record->event, error))
        return false;
    if (record->ending != NULL)
        take_ending(hub, record->ending);
    if (!hub->options.replay)
        take_up_again(hub);
    return true;
}

bool hub_replay(struct hub *hub, const uint8_t *record, size_t size, struct text *error)
{
    Multibus__Record *unpacked = multibus__record__unpack(NULL, size, record);
    if (unpacked == NULL)
        return text_set(error, "it has a record that cannot be read");
    const bool paused = hub->paused;
    hub->paused = false;
    hub->replaying = true;
    const bool taken = hub->has_header ? take_record(hub, unpacked, error)
                                       : take_header(hub, unpacked->header, error);
    hub->replaying = false;
    hub->paused = paused;
    multibus__record__free_unpacked(unpacked, NULL);
    return taken;
}
