/* The board's history in the hub's journal: reading an earlier process's, and adding to it. */
#ifndef CORE_HISTORY_H
#define CORE_HISTORY_H

#include "core/state.h"

void history_welcome(multibus_board *board, const Multibus__Welcome *welcome);
bool history_take(multibus_board *board, const Multibus__History *message);

/* Whether words may remain, here or in the hub. */
static inline bool history_remains(const multibus_board *board)
{
    const struct history *history = &board->history;
    return history->fetching || history->next_word < buffer_word_count(&history->words);
}

static inline bool history_is_unsent(const multibus_board *board)
{
    const struct history *history = &board->history;
    return history->sent < history->added_start + buffer_word_count(&history->added);
}

/* Waits until `count` words are here, or all that there are. It gives how many are here. */
multibus_result history_await(multibus_board *board, size_t count, size_t *available);
uint64_t history_next_word(multibus_board *board);

/* Moves the next recorded step to the log, if there is one, serving what was served before it. */
multibus_result history_next_step(multibus_board *board);
/* Passes over recorded steps until the log's end is at this position, or they run out. */
multibus_result history_skip_to(multibus_board *board, uint64_t position);

/* Each does nothing unless the hub keeps what this board adds. */
void history_add(multibus_board *board, uint64_t word);
void history_fill(multibus_board *board, Multibus__Holds *holds);
/* False if the hub claims words that were never sent. */
bool history_acknowledge(multibus_board *board, uint64_t recorded);

/* Calls the host to answer the command in these lines, and returns the word that records it. */
uint64_t history_serve(multibus_board *board, uint64_t lines);

void history_free(struct history *history);

#endif
