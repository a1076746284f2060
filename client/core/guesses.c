#include "core/guesses.h"

#include <inttypes.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "core/log.h"
#include "core/map.h"
#include "core/result.h"

enum {
    SNAPSHOT_CLOCKS = 1024,
    MOST_SNAPSHOTS = 1024,
    MOST_SNAPSHOT_BYTES = 4 << 20
};

multibus_result multibus_allow_guesses(multibus_board *board, size_t size,
                                       void (*save)(void *context, void *snapshot),
                                       void (*restore)(void *context, const void *snapshot),
                                       void *context)
{
    if (board->system != NULL)
        return result_set(board, MULTIBUS_MISUSE, "guesses must be allowed before attaching");
    if (size == 0 || size > TRANSFER_LIMIT || (save == NULL) != (restore == NULL) ||
        (save == NULL && context == NULL))
        return result_set(
            board, MULTIBUS_MISUSE,
            "a snapshot has from 1 to %d bytes, and needs both callbacks or the state",
            TRANSFER_LIMIT);
    board->guesses = (struct guesses){
        .allowed = true, .size = size, .save = save, .restore = restore, .context = context};
    return board->status;
}

bool guesses_create(multibus_board *board)
{
    struct guesses *guesses = &board->guesses;
    /* With its own master, a board pays for a read's XACK anyway, and can only gain on looks. */
    const bool looks_ahead = board->sync == MULTIBUS__SYNC__LOOKAHEAD && board->wiring.irq != 0;
    guesses->active =
        guesses->allowed && !board->wiring.serves && (board_runs_ahead(board) || looks_ahead);
    if (!guesses->active)
        return true;
    guesses->stride = (guesses->size + alignof(max_align_t) - 1) & ~(alignof(max_align_t) - 1);
    guesses->capacity = MOST_SNAPSHOTS;
    while (guesses->capacity * guesses->stride > MOST_SNAPSHOT_BYTES)
        guesses->capacity /= 2;
    guesses->snapshots = calloc(guesses->capacity, sizeof *guesses->snapshots);
    guesses->states = calloc(guesses->capacity, guesses->stride);
    guesses->undo = calloc(UNDO_SIZE, sizeof *guesses->undo);
    return guesses->snapshots != NULL && guesses->states != NULL && guesses->undo != NULL;
}

void guesses_free(struct guesses *guesses)
{
    free(guesses->snapshots);
    free(guesses->states);
    free(guesses->undo);
}

static struct snapshot *snapshot_at(const struct guesses *guesses, uint64_t index)
{
    return &guesses->snapshots[index & (guesses->capacity - 1)];
}

static uint8_t *state_at(const struct guesses *guesses, uint64_t index)
{
    return guesses->states + (index & (guesses->capacity - 1)) * guesses->stride;
}

/* A snapshot is needed until there is a later one with no unconfirmed step before it. */
static bool oldest_is_spare(const multibus_board *board)
{
    const struct guesses *guesses = &board->guesses;
    return guesses->end - guesses->first > 1 &&
           snapshot_at(guesses, guesses->first + 1)->execution.cursor <= board->log.confirmed;
}

multibus_result guesses_make_room(multibus_board *board)
{
    if (!oldest_is_spare(board) && board->log.confirmed < board->execution.cursor)
        return log_wait(board);
    board->guesses.first++;
    return MULTIBUS_OK;
}

static void take_snapshot(multibus_board *board)
{
    struct guesses *guesses = &board->guesses;
    guesses->next_clocks = board->execution.clocks + SNAPSHOT_CLOCKS;
    while (oldest_is_spare(board))
        guesses->first++;
    if (guesses->end - guesses->first == guesses->capacity)
        return;
    *snapshot_at(guesses, guesses->end) = (struct snapshot){board->execution, guesses->undo_end};
    if (guesses->save != NULL)
        guesses->save(guesses->context, state_at(guesses, guesses->end));
    else
        memcpy(state_at(guesses, guesses->end), guesses->context, guesses->size);
    guesses->end++;
}

static multibus_result roll_back(multibus_board *board)
{
    struct guesses *guesses = &board->guesses;
    while (guesses_are_safe(board) &&
           snapshot_at(guesses, guesses->end - 1)->execution.cursor > board->log.void_from)
        guesses->end--;
    if (!guesses_are_safe(board))
        return result_set(board, MULTIBUS_DIVERGED, "at step %" PRIu64 " a ROM gave another value",
                          board->log.void_from);
    const struct snapshot *snapshot = snapshot_at(guesses, guesses->end - 1);
    while (guesses->undo_end > snapshot->undo_position) {
        const struct undo *undo = &guesses->undo[--guesses->undo_end % UNDO_SIZE];
        memory_write(undo->memory, undo->address, undo->word, undo->value);
    }
    if (guesses->restore != NULL)
        guesses->restore(guesses->context, state_at(guesses, guesses->end - 1));
    else
        memcpy(guesses->context, state_at(guesses, guesses->end - 1), guesses->size);
    board->execution = snapshot->execution;
    guesses->next_clocks = snapshot->execution.clocks + SNAPSHOT_CLOCKS;
    board->status = MULTIBUS_OK;
    return MULTIBUS_OK;
}

static multibus_result reset(multibus_board *board)
{
    board->guesses.first = board->guesses.end;
    board->guesses.next_clocks = 0;
    board->execution = map_power_on_execution(board, board->log.void_from + 1);
    board->session.failing = false;
    map_power_on(board);
    board->status = MULTIBUS_OK;
    return MULTIBUS_RESET;
}

multibus_result multibus_boundary(multibus_board *board)
{
    const multibus_result result = result_enter(board, LEVEL_CYCLES);
    if (result == MULTIBUS_ROLLBACK)
        return roll_back(board);
    if (result == MULTIBUS_RESET)
        return reset(board);
    if (result == MULTIBUS_OK && board->guesses.active &&
        board->execution.clocks >= board->guesses.next_clocks)
        take_snapshot(board);
    return result;
}
