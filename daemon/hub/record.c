#include "hub/record.h"

#include <assert.h>
#include <inttypes.h>

void recording_free(struct recording *recording)
{
    for (size_t i = 0; i < MAX_BOARDS; i++)
        recording_begin_stay(recording, (uint32_t)i);
    buffer_free(&recording->packed);
}

bool record_pack(struct buffer *buffer, const ProtobufCMessage *message)
{
    buffer->size = 0;
    uint8_t *bytes = buffer_extend(buffer, protobuf_c_message_get_packed_size(message));
    if (bytes != NULL)
        protobuf_c_message_pack(message, bytes);
    return bytes != NULL;
}

static void write_record(struct recording *recording, const Multibus__Record *record)
{
    const struct hub_host *host = recording->host;
    struct buffer *packed = &recording->packed;
    struct text error = {"the journal cannot be written"};
    if (run_is_abandoned(recording->run))
        return;
    if (!record_pack(packed, &record->base))
        run_end_without_memory(recording->run);
    else if (!host->write_journal(host->context, packed->bytes, packed->size, &error))
        run_end(recording->run, MULTIBUS__OUTCOME__JOURNAL_FAILED, "%s", error.text);
}

static void write_header(struct recording *recording)
{
    Multibus__Header header = MULTIBUS__HEADER__INIT;
    header.run = recording->run->id;
    header.system = &recording->run->system;
    Multibus__Record record = MULTIBUS__RECORD__INIT;
    record.header = &header;
    write_record(recording, &record);
    buffer_free(&recording->packed); /* it is as large as the images */
    recording->has_header = true;
}

static bool has_news(const struct track *track, const struct machine_board *board)
{
    if (board->feed == FEED_STEPS)
        return track->written < step_feed_position(&board->steps) ||
               track->begun_is_written != board->steps.master.sequencer.begun;
    return track->written < board->holds.taken || track->checkpoint_is_new ||
           track->new_words.size > 0;
}

/* Complete steps are the history of a board that runs ahead. These return false if memory ran out.
 */
static bool gather_steps(struct track *track, const struct step_feed *feed, Multibus__Input *input)
{
    const uint64_t position = step_feed_position(feed);
    while (track->written < position) {
        const uint64_t to_wrap = MAX_STEPS_AHEAD - track->written % MAX_STEPS_AHEAD;
        const uint64_t count = earlier(position - track->written, to_wrap);
        if (!buffer_append_words(&track->new_words, step_at(&feed->queue, track->written), count))
            return false;
        track->written += count;
    }
    track->begun_is_written = feed->master.sequencer.begun;
    input->n_begun = track->begun_is_written;
    input->begun = step_at(&feed->queue, position);
    return true;
}

static bool gather_holds(struct track *track, const struct machine_board *board,
                         Multibus__Input *input)
{
    hold_list_clear(&track->new_holds);
    for (; track->written < board->holds.taken; track->written++) {
        if (!hold_list_add(&track->new_holds, &hold_feed_at(&board->holds, track->written)->held,
                           board->wiring.interface_count, false))
            return false;
    }
    const struct hold_columns columns = hold_list_columns(&track->new_holds);
    HOLD_COLUMNS_FILL(input, columns);
    if (track->checkpoint_is_new)
        input->checkpoint = (ProtobufCBinaryData){track->checkpoint.size, track->checkpoint.bytes};
    track->checkpoint_is_new = false;
    return true;
}

static void write_with_inputs(struct recording *recording, Multibus__Record record)
{
    const struct machine *machine = recording->run->machine;
    if (!recording_is_kept(recording) || recording->playing)
        return;
    if (!recording->has_header)
        write_header(recording);
    Multibus__Input inputs[MAX_BOARDS];
    Multibus__Input *pointers[MAX_BOARDS];
    record.inputs = pointers;
    for (uint32_t i = 0; i < machine->board_count; i++) {
        const struct machine_board *board = &machine->boards[i];
        struct track *track = &recording->tracks[i];
        if (!has_news(track, board))
            continue;
        Multibus__Input *input = pointers[record.n_inputs++] = &inputs[i];
        multibus__input__init(input);
        if (!(board->feed == FEED_STEPS ? gather_steps(track, &board->steps, input)
                                        : gather_holds(track, board, input)))
            run_end_without_memory(recording->run);
        input->board = i;
        input->stay = board->stay;
        input->n_words = buffer_word_count(&track->new_words);
        input->words = buffer_words(&track->new_words);
        track->new_words.size = 0;
    }
    record.tick = machine->now;
    record.wall_ns = recording->wall_ns;
    if (record.n_inputs > 0 || machine->now > recording->written_tick || record.event != NULL ||
        record.ending != NULL)
        write_record(recording, &record);
    recording->written_tick = machine->now;
}

/* The last ticks of a run are written only with its ending, so that no journal stops between. */
void record_progress(struct recording *recording)
{
    if (!run_has_ended(recording->run))
        write_with_inputs(recording, (Multibus__Record)MULTIBUS__RECORD__INIT);
}

void record_event(struct recording *recording, const Multibus__Event *event)
{
    Multibus__Event copy = *event;
    Multibus__Record record = MULTIBUS__RECORD__INIT;
    record.event = &copy;
    write_with_inputs(recording, record);
}

void record_ending(struct recording *recording, const Multibus__Ending *ending)
{
    Multibus__Ending copy = *ending;
    Multibus__Record record = MULTIBUS__RECORD__INIT;
    record.ending = &copy;
    write_with_inputs(recording, record);
}

void recording_set_wall_time(struct recording *recording, uint64_t wall_ns)
{
    recording->wall_ns = wall_ns;
}

void recording_begin_stay(struct recording *recording, uint32_t board)
{
    struct track *track = &recording->tracks[board];
    buffer_free(&track->new_words);
    buffer_free(&track->checkpoint);
    hold_list_free(&track->new_holds);
    *track = (struct track){0};
}

/* An empty one leaves the last as it is. False if memory ran out. */
static bool keep_checkpoint(struct track *track, const ProtobufCBinaryData *checkpoint)
{
    if (checkpoint->len == 0)
        return true;
    track->checkpoint.size = 0;
    return buffer_append(&track->checkpoint, checkpoint->data, checkpoint->len);
}

bool recording_keep_history(struct recording *recording, uint32_t board,
                            const Multibus__Holds *holds, struct text *error)
{
    struct track *track = &recording->tracks[board];
    if (holds->n_history > MAX_STEPS_AHEAD || holds->checkpoint.len > MAX_CHECKPOINT_SIZE)
        return text_set(error, "its history or checkpoint is over the limit");
    if (holds->n_history > 0 && holds->history_start != track->history_size)
        return text_set(error, "its history goes on from word %" PRIu64 ", not %" PRIu64,
                        holds->history_start, track->history_size);
    /* One record's words must fit the History that a restarted board fetches. */
    if (buffer_word_count(&track->new_words) + holds->n_history > MAX_STEPS_AHEAD)
        record_progress(recording);
    track->history_size += holds->n_history;
    track->checkpoint_is_new = track->checkpoint_is_new || holds->checkpoint.len > 0;
    if (!buffer_append_words(&track->new_words, holds->history, holds->n_history) ||
        !keep_checkpoint(track, &holds->checkpoint))
        run_end_without_memory(recording->run);
    return true;
}

void recording_begin_play(struct recording *recording)
{
    recording->playing = true;
}

void recording_end_play(struct recording *recording)
{
    recording->playing = false;
    recording->has_header = true;
    recording->written_tick = recording->run->machine->now;
}

bool recording_play_input(struct recording *recording, const Multibus__Input *input,
                          struct text *error)
{
    struct machine *machine = recording->run->machine;
    const uint32_t index = input->board;
    assert(recording->playing);
    if (index >= machine->board_count || machine->boards[index].feed == FEED_NONE ||
        input->stay != machine->boards[index].stay)
        return text_set(error, "it has input from a board that is not on the bus");
    struct track *track = &recording->tracks[index];
    if (machine->boards[index].feed == FEED_STEPS) {
        const uint64_t first = track->written;
        track->written += input->n_words;
        track->begun_is_written = input->n_begun > 0;
        return machine_put_recorded_steps(machine, index, first, input->words, input->n_words,
                                          error) &&
               machine_put_recorded_steps(machine, index, track->written, input->begun,
                                          track->begun_is_written, error);
    }
    if (input->checkpoint.len > MAX_CHECKPOINT_SIZE)
        return text_set(error, "it has a checkpoint that is too large");
    if (!keep_checkpoint(track, &input->checkpoint)) {
        run_end_without_memory(recording->run);
        return false;
    }
    track->history_size += input->n_words;
    track->written += input->n_ticks;
    return machine_add_holds(machine, index, &HOLD_COLUMNS_OF(input), NULL, error);
}

void recording_check(const struct recording *recording)
{
    const struct machine *machine = recording->run->machine;
    assert(!recording->playing && recording->written_tick <= machine->now);
    if (!recording_is_kept(recording) || run_has_ended(recording->run))
        return;
    for (uint32_t i = 0; i < machine->board_count; i++)
        assert(recording->tracks[i].written >= machine->boards[i].holds.taken &&
               recording->tracks[i].written >= step_feed_position(&machine->boards[i].steps));
}
