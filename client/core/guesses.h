/* Snapshots and the undo log, by which a wrong guess is taken back. */
#ifndef CORE_GUESSES_H
#define CORE_GUESSES_H

#include "core/state.h"

enum {
    UNDO_SIZE = 1 << 17
};

bool guesses_create(multibus_board *board);
void guesses_free(struct guesses *guesses);

/* Whether there is a snapshot to go back to. */
static inline bool guesses_are_safe(const multibus_board *board)
{
    return board->guesses.end > board->guesses.first;
}

static inline const struct snapshot *guesses_oldest(const struct guesses *guesses)
{
    return &guesses->snapshots[guesses->first & (guesses->capacity - 1)];
}

/* Whether the steps kept for the oldest snapshot leave no room for more, or for an input. */
static inline bool guesses_fill_log(const multibus_board *board)
{
    return guesses_are_safe(board) &&
           board->log.queue.end - guesses_oldest(&board->guesses)->execution.cursor >=
               LOG_SIZE - TRANSFER_LIMIT / 2;
}

/* Lets go of the oldest snapshot, or waits a while for that to be safe. */
multibus_result guesses_make_room(multibus_board *board);

/* Call it before a write to own RAM. */
static inline multibus_result guesses_keep_for_undo(multibus_board *board,
                                                    const struct memory *memory, uint32_t address,
                                                    bool word)
{
    struct guesses *guesses = &board->guesses;
    while (guesses_are_safe(board) &&
           guesses->undo_end - guesses_oldest(guesses)->undo_position == UNDO_SIZE) {
        const multibus_result result = guesses_make_room(board);
        if (result != MULTIBUS_OK)
            return result;
    }
    if (guesses_are_safe(board))
        guesses->undo[guesses->undo_end++ % UNDO_SIZE] =
            (struct undo){memory, address, memory_read(memory, address, word), word};
    return MULTIBUS_OK;
}

#endif
