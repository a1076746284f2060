#include "hub/catch_up.h"

#include "hub/attach.h"
#include "hub/peer.h"
#include "system/wiring.h"
#include "wire/frame.h"

/* With one more page, or one more record's words, a message still fits a frame. */
enum {
    PAGES_IN_MESSAGE = 1024,
    PAGE_BYTES_IN_MESSAGE = FRAME_LIMIT / 2,
    WORDS_IN_MESSAGE = MAX_STEPS_AHEAD / 2,
    RECORDS_IN_MESSAGE = 1024
};

static void send_pages(struct hub *hub, struct hub_peer *peer, uint32_t first)
{
    const Multibus__System *system = hub->system;
    Multibus__Page *chosen[PAGES_IN_MESSAGE];
    Multibus__Pages pages = MULTIBUS__PAGES__INIT;
    pages.pages = chosen;
    size_t bytes = 0;
    uint32_t next = first;
    while (next < system->n_pages && pages.n_pages < PAGES_IN_MESSAGE &&
           bytes < PAGE_BYTES_IN_MESSAGE) {
        Multibus__Page *page = system->pages[next++];
        if (board_reaches(system, peer->seat->index, system->memories[page->memory])) {
            chosen[pages.n_pages++] = page;
            bytes += page->data.len;
        }
    }
    pages.next_page = next < system->n_pages ? next : 0;
    peer_send(hub, peer, MULTIBUS__TO_CLIENT__KIND_PAGES, &pages.base);
}

bool catch_up_fetch(struct hub *hub, struct hub_peer *peer, const Multibus__Fetch *fetch,
                    struct text *error)
{
    if (peer->seat == NULL || (fetch->history && !peer->catching_up))
        return text_set(error, "it has nothing to fetch");
    if (fetch->history)
        peer->wants_history = true;
    else
        send_pages(hub, peer, fetch->first_page);
    return true;
}

static bool pick_words(const struct seat *seat, const struct buffer *packed, struct buffer *words)
{
    Multibus__Record *record = multibus__record__unpack(NULL, packed->size, packed->bytes);
    bool picked = record != NULL;
    for (size_t i = 0; picked && i < record->n_inputs; i++) {
        const Multibus__Input *input = record->inputs[i];
        if (input->board == seat->index && input->stay == seat->stay)
            picked = buffer_append_words(words, input->words, input->n_words) &&
                     buffer_word_count(words) <= WORDS_IN_MESSAGE + MAX_STEPS_AHEAD;
    }
    multibus__record__free_unpacked(record, NULL);
    return picked;
}

static bool gather(struct hub *hub, struct hub_peer *peer, struct buffer *words,
                   Multibus__History *history)
{
    const struct seat *seat = peer->seat;
    for (uint32_t i = 0; i < RECORDS_IN_MESSAGE && buffer_word_count(words) < WORDS_IN_MESSAGE;
         i++) {
        history->last = !hub->host.read_journal(hub->host.context, &peer->cursor, &hub->record);
        if (history->last)
            break;
        if (!pick_words(seat, &hub->record, words))
            return false;
    }
    if (!history->last)
        return true;
    const struct sequencer *sequencer = &seat->steps.master.sequencer;
    history->checkpoint =
        (ProtobufCBinaryData){seat->holds.checkpoint.size, seat->holds.checkpoint.bytes};
    history->begun = seat->runs_ahead && sequencer->begun;
    return !history->begun ||
           buffer_append_words(words, step_at(&seat->steps.queue, sequencer->position), 1);
}

static void send_history(struct hub *hub, struct hub_peer *peer)
{
    struct buffer words = {0};
    Multibus__History history = MULTIBUS__HISTORY__INIT;
    peer->wants_history = false;
    if (!gather(hub, peer, &words, &history))
        peer_refuse(hub, peer, "its history cannot be read from the journal");
    history.n_words = buffer_word_count(&words);
    history.words = buffer_words(&words);
    peer_send(hub, peer, MULTIBUS__TO_CLIENT__KIND_HISTORY, &history.base);
    buffer_free(&words);
    peer->catching_up = !history.last;
    if (history.last && peer->seat != NULL && seat_is_on_bus(peer->seat))
        attach_resume(peer->seat);
}

bool catch_up_serve(struct hub *hub)
{
    bool served = false;
    for (uint32_t i = 0; i < hub->seat_count; i++) {
        struct hub_peer *peer = hub->seats[i].peer;
        if (peer != NULL && peer->wants_history) {
            send_history(hub, peer);
            served = true;
        }
    }
    return served;
}
