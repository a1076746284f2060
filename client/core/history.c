#include "core/history.h"

#include <assert.h>

#include "base/numbers.h"
#include "bus/step.h"
#include "wire/frame.h"
#include "wire/holds.h"

struct history history_start(const Multibus__Welcome *welcome, struct result *result)
{
    /* The hub journals by itself the steps that it runs. */
    return (struct history){.result = result,
                            .fetching = welcome->catch_up,
                            .kept = welcome->journal && welcome->sync != MULTIBUS__SYNC__RUNAHEAD,
                            .added_start = welcome->recorded};
}

bool history_resume(struct history *history, const Multibus__Welcome *welcome)
{
    history->asked = false;
    history->to_skip = history->received;
    if (history->fetching && !welcome->catch_up)
        history->fetching = false; /* it has been taken off the bus, and End follows */
    if (history->fetching)
        history->sent = history->added_start = welcome->recorded;
    history->sent = later(history->added_start, history->sent);
    if (welcome->recorded != 0 && !history_acknowledge(history, welcome->recorded))
        return false;
    history->sent = history->added_start;
    return true;
}

void history_free(struct history *history)
{
    buffer_free(&history->words);
    buffer_free(&history->checkpoint);
    buffer_free(&history->added);
}

void history_check(const struct history *history)
{
    assert(history->next_word <= buffer_word_count(&history->words));
    assert(history->added_start <= history->sent);
    assert(history->sent - history->added_start <= history_unacknowledged(history));
    assert(history->kept || history_unacknowledged(history) == 0);
    assert(history->fetching || !history->asked);
}

bool history_ask(struct history *history)
{
    const bool asks = history->fetching && !history->asked;
    history->asked = history->fetching;
    return asks;
}

bool history_take(struct history *history, const Multibus__History *message)
{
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
        result_no_memory(history->result);
    return true;
}

uint64_t history_next_word(struct history *history)
{
    assert(history_words_here(history) > 0);
    return buffer_words(&history->words)[history->next_word++];
}

void history_add(struct history *history, uint64_t word)
{
    if (history->added.size > UNSENT_LIMIT)
        result_set(history->result, MULTIBUS_BAD_PEER,
                   "the daemon does not record the board's history");
    else if (history->kept && !buffer_append_words(&history->added, &word, 1))
        result_no_memory(history->result);
}

void history_fill(struct history *history, Multibus__Holds *holds)
{
    const size_t first = history->sent - history->added_start;
    holds->n_history = earlier(buffer_word_count(&history->added) - first, MAX_STEPS_AHEAD);
    if (holds->n_history == 0)
        return;
    holds->history = buffer_words(&history->added) + first;
    holds->history_start = history->sent;
    history->sent += holds->n_history;
}

bool history_acknowledge(struct history *history, uint64_t recorded)
{
    if (!history->kept)
        return true;
    if (recorded < history->added_start || recorded > history->sent)
        return false;
    buffer_consume(&history->added, (recorded - history->added_start) * sizeof(uint64_t));
    history->added_start = recorded;
    return true;
}
