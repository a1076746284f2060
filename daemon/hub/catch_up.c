#include "hub/catch_up.h"

#include "hub/attach.h"
#include "system/wiring.h"
#include "wire/frame.h"
#include "wire/message.h"

/* With one more page, or one more record's words, a message still fits a frame. */
enum {
    PAGES_IN_MESSAGE = 1024,
    PAGE_BYTES_IN_MESSAGE = FRAME_LIMIT / 2,
    WORDS_IN_MESSAGE = MAX_STEPS_AHEAD / 2,
    RECORDS_IN_MESSAGE = 1024
};

static void send_pages(struct hub *hub, struct hub_peer *peer, uint32_t first)
{
    const Multibus__System *system = &hub->run.system;
    Multibus__Page *chosen[PAGES_IN_MESSAGE];
    Multibus__Pages pages = MULTIBUS__PAGES__INIT;
    pages.pages = chosen;
    size_t bytes = 0;
    uint32_t next = first;
    while (next < system->n_pages && pages.n_pages < PAGES_IN_MESSAGE &&
           bytes < PAGE_BYTES_IN_MESSAGE) {
        Multibus__Page *page = system->pages[next++];
        if (board_reaches(system, peer->board, system->memories[page->memory])) {
            chosen[pages.n_pages++] = page;
            bytes += page->data.len;
        }
    }
    pages.next_page = next < system->n_pages ? next : 0;
    peer_send(peer, MULTIBUS__TO_CLIENT__KIND_PAGES, &pages.base);
}

bool catch_up_fetch(struct hub *hub, struct hub_peer *peer, const Multibus__Fetch *fetch,
                    struct text *error)
{
    if (peer->board == NO_BOARD ||
        (fetch->history && hub->seats[peer->board].state != SEAT_FETCHING))
        return text_set(error, "it has nothing to fetch");
    if (fetch->history)
        seat_ask_for_history(&hub->seats[peer->board]);
    else
        send_pages(hub, peer, fetch->first_page);
    return true;
}

/* Adds the board's words in one record. If it cannot, it ends the run or refuses the board. */
static bool pick_words(struct hub *hub, const struct seat *seat, const struct buffer *packed,
                       struct buffer *words)
{
    bool no_memory = false;
    Multibus__Record *record =
        message_unpack(&multibus__record__descriptor, packed->bytes, packed->size, &no_memory);
    bool picked = record != NULL;
    for (size_t i = 0; picked && i < record->n_inputs; i++) {
        const Multibus__Input *input = record->inputs[i];
        if (input->board == seat->index && input->stay == seat_board(seat)->stay) {
            no_memory = !buffer_append_words(words, input->words, input->n_words);
            picked = !no_memory && buffer_word_count(words) <= WORDS_IN_MESSAGE + MAX_STEPS_AHEAD;
        }
    }
    multibus__record__free_unpacked(record, NULL);
    if (no_memory)
        run_end_without_memory(&hub->run);
    else if (!picked)
        peer_refuse(seat->peer, "its history cannot be read from the journal");
    return picked;
}

/* Reads on from *cursor. False if the board cannot have its history. */
static bool gather(struct hub *hub, const struct seat *seat, uint64_t *cursor, struct buffer *words,
                   bool *last)
{
    struct buffer record = {0};
    struct text error;
    enum hub_read read = HUB_READ_RECORD;
    bool picked = true;
    for (uint32_t i = 0; i < RECORDS_IN_MESSAGE && buffer_word_count(words) < WORDS_IN_MESSAGE &&
                         picked && read == HUB_READ_RECORD;
         i++) {
        read = hub->host.read_journal(hub->host.context, cursor, &record, &error);
        picked = read != HUB_READ_RECORD || pick_words(hub, seat, &record, words);
    }
    buffer_free(&record);
    *last = read == HUB_READ_END;
    if (read == HUB_READ_FAULT)
        run_end(&hub->run, MULTIBUS__OUTCOME__JOURNAL_FAILED, "%s", error.text);
    return picked && read != HUB_READ_FAULT;
}

/* The last message also has what the journal keeps apart: a step that has begun, and a checkpoint.
 */
static void send_history(struct hub *hub, const struct seat *seat, struct buffer *words, bool last)
{
    const struct step_feed *steps = &seat_board(seat)->steps;
    const struct buffer *checkpoint = &hub->recording.tracks[seat->index].checkpoint;
    Multibus__History history = MULTIBUS__HISTORY__INIT;
    history.last = last;
    history.begun = last && steps->master.sequencer.begun;
    if (last)
        history.checkpoint = (ProtobufCBinaryData){checkpoint->size, checkpoint->bytes};
    if (history.begun &&
        !buffer_append_words(words, step_at(&steps->queue, step_feed_position(steps)), 1)) {
        run_end_without_memory(&hub->run);
        return;
    }
    history.n_words = buffer_word_count(words);
    history.words = buffer_words(words);
    peer_send(seat->peer, MULTIBUS__TO_CLIENT__KIND_HISTORY, &history.base);
}

static void serve(struct hub *hub, struct seat *seat)
{
    struct buffer words = {0};
    uint64_t cursor = seat->cursor;
    bool last = false;
    if (gather(hub, seat, &cursor, &words, &last)) {
        send_history(hub, seat, &words, last);
        seat_note_history(seat, cursor, last);
        if (last && seat_is_on_bus(seat))
            attach_resume(hub, seat->index);
    }
    buffer_free(&words);
}

bool catch_up_serve(struct hub *hub)
{
    bool served = false;
    for (uint32_t i = 0; i < hub->run.machine->board_count && !run_is_abandoned(&hub->run); i++) {
        if (hub->seats[i].wants_history) {
            serve(hub, &hub->seats[i]);
            served = true;
        }
    }
    return served;
}
