#include "core/history.h"

#include <inttypes.h>

#include "core/log.h"
#include "core/result.h"
#include "core/session.h"

void history_welcome(multibus_board *board, const Multibus__Welcome *welcome)
{
    struct history *history = &board->history;
    history->asked = false;
    history->to_skip = history->received;
    if (history->fetching && !welcome->catch_up)
        history->fetching = false; /* it has been taken off the bus, and End follows */
    if (history->fetching)
        history->added_start = welcome->recorded;
    history->sent = later(history->added_start, history->sent);
    if (!history->kept || welcome->recorded == 0 || history_acknowledge(board, welcome->recorded))
        history->sent = history->added_start;
    else
        result_set(board, MULTIBUS_LINK_LOST,
                   "board %s is ahead of the journal: it is at word %" PRIu64
                   " of its history, and the journal ends at %" PRIu64 "; start the board again",
                   board->described->name, history->added_start, welcome->recorded);
}

bool history_take(multibus_board *board, const Multibus__History *message)
{
    struct history *history = &board->history;
    if (!history->asked || message->checkpoint.len > MAX_CHECKPOINT_SIZE)
        return false;
    const size_t skipped = earlier(history->to_skip, message->n_words);
    const size_t count = message->n_words - skipped;
    history->asked = false;
    history->to_skip -= skipped;
    history->received += count;
    history->fetching = !message->last;
    history->begun = message->last && message->begun;
    buffer_consume(&history->words, history->next_word * sizeof(uint64_t));
    history->next_word = 0;
    if ((count > 0 && !buffer_append_words(&history->words, message->words + skipped, count)) ||
        (message->last &&
         !buffer_append(&history->checkpoint, message->checkpoint.data, message->checkpoint.len)))
        result_no_memory(board);
    return true;
}

multibus_result history_await(multibus_board *board, size_t count, size_t *available)
{
    struct history *history = &board->history;
    multibus_result result = MULTIBUS_OK;
    for (;;) {
        *available = buffer_word_count(&history->words) - history->next_word;
        if (result != MULTIBUS_OK || *available >= count || !history->fetching)
            return result;
        if (!history->asked && board->session.welcome) {
            Multibus__Fetch fetch = MULTIBUS__FETCH__INIT;
            fetch.history = true;
            session_send(board, MULTIBUS__TO_HUB__KIND_FETCH, &fetch.base);
            history->asked = true;
        }
        result = session_wait(board);
    }
}

uint64_t history_next_word(multibus_board *board)
{
    return buffer_words(&board->history.words)[board->history.next_word++];
}

uint64_t history_serve(multibus_board *board, uint64_t lines)
{
    const bool writes = (lines & LINES_WRITE) != 0;
    const enum i8289_status status = lines & LINES_MEMORY
                                         ? (writes ? I8289_WRITE : I8289_READ)
                                         : (writes ? I8289_IO_WRITE : I8289_IO_READ);
    const bool word = (lines & MULTIBUS_BHEN) != 0;
    const uint16_t written = writes ? lines_data(lines) & lines_lanes(lines) : 0;
    const uint16_t read = board->serve(board->serve_context, status, lines_address(lines),
                                       word ? MULTIBUS_WORD : MULTIBUS_BYTE, written);
    /* Its status stands where other steps have their delay. */
    return step_with_address(STEP_SERVED, lines_address(lines),
                             writes ? written : read & lines_lanes(lines)) |
           (uint64_t)status << STEP_DELAY_SHIFT | (word ? STEP_WORD : 0);
}

static multibus_result serve_again(multibus_board *board, uint64_t word)
{
    const uint64_t lines = step_address(word) | (uint64_t)step_data(word) << MULTIBUS_DATA_SHIFT |
                           (word & STEP_WORD ? MULTIBUS_BHEN : 0);
    if (board->serve != NULL &&
        history_serve(board, interface_request((uint32_t)step_delay(word), lines)) == word)
        return MULTIBUS_OK;
    return result_set(board, MULTIBUS_DIVERGED,
                      "at step %" PRIu64 " the board answers address 0x%" PRIX32
                      " otherwise than it did before",
                      board->log.queue.end, step_address(word));
}

static multibus_result next_step(multibus_board *board, bool skipping)
{
    for (;;) {
        size_t available = 0;
        multibus_result result = history_await(board, 1, &available);
        if (result != MULTIBUS_OK || available == 0)
            return result;
        const uint64_t word = history_next_word(board);
        if (step_kind(word) != STEP_SERVED) {
            const bool complete = history_remains(board) || !board->history.begun;
            log_add_recorded(board, word, complete, !skipping);
            return board->status;
        }
        result = skipping ? MULTIBUS_OK : serve_again(board, word);
        if (result != MULTIBUS_OK)
            return result;
    }
}

multibus_result history_next_step(multibus_board *board)
{
    return next_step(board, false);
}

multibus_result history_skip_to(multibus_board *board, uint64_t position)
{
    multibus_result result = MULTIBUS_OK;
    while (result == MULTIBUS_OK && board->log.queue.end < position && history_remains(board))
        result = next_step(board, true);
    return result;
}

void history_add(multibus_board *board, uint64_t word)
{
    if (board->history.added.size > UNSENT_LIMIT)
        result_set(board, MULTIBUS_BAD_PEER, "the daemon does not record the board's history");
    else if (board->history.kept && !buffer_append_words(&board->history.added, &word, 1))
        result_no_memory(board);
}

void history_fill(multibus_board *board, Multibus__Holds *holds)
{
    struct history *history = &board->history;
    const size_t first = history->sent - history->added_start;
    holds->n_history = earlier(buffer_word_count(&history->added) - first, MAX_STEPS_AHEAD);
    if (holds->n_history == 0)
        return;
    holds->history = buffer_words(&history->added) + first;
    holds->history_start = history->sent;
    history->sent += holds->n_history;
}

bool history_acknowledge(multibus_board *board, uint64_t recorded)
{
    struct history *history = &board->history;
    if (!history->kept)
        return true;
    if (recorded < history->added_start || recorded > history->sent)
        return false;
    buffer_consume(&history->added, (recorded - history->added_start) * sizeof(uint64_t));
    history->added_start = recorded;
    return true;
}

void history_free(struct history *history)
{
    buffer_free(&history->words);
    buffer_free(&history->checkpoint);
    buffer_free(&history->added);
}
