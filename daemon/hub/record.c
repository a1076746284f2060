#include "hub/record.h"

#include "hub/ending.h"

bool record_pack(struct buffer *buffer, const ProtobufCMessage *message)
{
    buffer->size = 0;
    uint8_t *bytes = buffer_extend(buffer, protobuf_c_message_get_packed_size(message));
    if (bytes != NULL)
        protobuf_c_message_pack(message, bytes);
    return bytes != NULL;
}

static void write_record(struct hub *hub, const Multibus__Record *record)
{
    struct text error = {"the journal cannot be written"};
    if (hub->outcome == MULTIBUS__OUTCOME__JOURNAL_FAILED)
        return;
    if (!record_pack(&hub->record, &record->base))
        end_without_memory(hub);
    else if (!hub->host.write_journal(hub->host.context, hub->record.bytes, hub->record.size,
                                      &error))
        end_run(hub, MULTIBUS__OUTCOME__JOURNAL_FAILED, "%s", error.text);
}

static void write_header(struct hub *hub)
{
    Multibus__System system = *hub->system;
    Multibus__Header header = MULTIBUS__HEADER__INIT;
    header.run = hub->options.run;
    header.system = &system;
    Multibus__Record record = MULTIBUS__RECORD__INIT;
    record.header = &header;
    write_record(hub, &record);
    buffer_free(&hub->record); /* it is as large as the images */
    hub->has_header = true;
}

/* Complete steps are the history of a board that runs ahead. */
static bool gather_steps(struct seat *seat, Multibus__Input *input)
{
    struct step_feed *feed = &seat->steps;
    const struct sequencer *sequencer = &feed->master.sequencer;
    if (feed->journalled == sequencer->position && feed->begun_is_journalled == sequencer->begun)
        return false;
    while (feed->journalled < sequencer->position) {
        const uint64_t to_wrap = MAX_STEPS_AHEAD - feed->journalled % MAX_STEPS_AHEAD;
        const uint64_t count = earlier(sequencer->position - feed->journalled, to_wrap);
        if (!buffer_append_words(&seat->new_history, step_at(&feed->queue, feed->journalled),
                                 count))
            end_without_memory(seat->hub);
        feed->journalled += count;
    }
    feed->begun_is_journalled = sequencer->begun;
    input->n_begun = sequencer->begun;
    input->begun = step_at(&feed->queue, sequencer->position);
    return true;
}

static bool gather_holds(struct seat *seat, Multibus__Input *input)
{
    struct hold_feed *feed = &seat->holds;
    const struct hold_columns columns = hold_list_columns(&feed->new_holds);
    HOLD_COLUMNS_FILL(input, columns);
    if (feed->new_checkpoint)
        input->checkpoint = (ProtobufCBinaryData){feed->checkpoint.size, feed->checkpoint.bytes};
    return columns.n_ticks > 0 || feed->new_checkpoint || seat->new_history.size > 0;
}

static void write_with_inputs(struct hub *hub, Multibus__Record record)
{
    if (!hub_journals(hub))
        return;
    if (!hub->has_header)
        write_header(hub);
    Multibus__Input inputs[MAX_BOARDS];
    Multibus__Input *pointers[MAX_BOARDS];
    record.inputs = pointers;
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        struct seat *seat = &hub->seats[i];
        Multibus__Input *input = &inputs[i];
        *input = (Multibus__Input)MULTIBUS__INPUT__INIT;
        if (!(seat->runs_ahead && seat->stay > 0 ? gather_steps : gather_holds)(seat, input))
            continue;
        input->board = i;
        input->stay = seat->stay;
        input->n_words = buffer_word_count(&seat->new_history);
        input->words = buffer_words(&seat->new_history);
        pointers[record.n_inputs++] = input;
    }
    record.tick = hub->now;
    record.wall_ns = hub->wall.spent_ns;
    if (record.n_inputs > 0 || hub->now > hub->journalled_tick || record.event != NULL ||
        record.ending != NULL)
        write_record(hub, &record);
    hub->journalled_tick = hub->now;
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        hold_list_clear(&hub->seats[i].holds.new_holds);
        hub->seats[i].holds.new_checkpoint = false;
        hub->seats[i].new_history.size = 0;
    }
}

void record_progress(struct hub *hub)
{
    if (!hub_has_ended(hub))
        write_with_inputs(hub, (Multibus__Record)MULTIBUS__RECORD__INIT);
}

void record_event(struct hub *hub, const Multibus__Event *event)
{
    Multibus__Event copy = *event;
    Multibus__Record record = MULTIBUS__RECORD__INIT;
    record.event = &copy;
    write_with_inputs(hub, record);
}

void record_ending(struct hub *hub)
{
    Multibus__RoundTrips *round_trips[MAX_BOARDS];
    uint32_t shadowed[MAX_BOARDS];
    Multibus__Ending ending = MULTIBUS__ENDING__INIT;
    ending.outcome = hub->outcome;
    ending.message = hub->ending.text;
    ending.round_trips = round_trips;
    ending.shadowed = shadowed;
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        round_trips[ending.n_round_trips++] = &hub->seats[i].round_trips;
        if (hub->seats[i].shadowed)
            shadowed[ending.n_shadowed++] = i;
    }
    Multibus__Record record = MULTIBUS__RECORD__INIT;
    record.ending = &ending;
    write_with_inputs(hub, record);
}
