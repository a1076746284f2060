#include "core/log.h"

#include <inttypes.h>
#include <stdlib.h>

#include "core/forecast.h"
#include "core/guesses.h"
#include "core/history.h"
#include "core/map.h"
#include "core/result.h"
#include "core/runahead.h"
#include "core/session.h"

enum {
    MOST_STEPS_AHEAD = MAX_STEPS_AHEAD - 16,
    /* A wrong guess wastes all that was sent after it, so batches start small and grow. */
    LEAST_BATCH_CLOCKS = 256,
    MOST_BATCH_CLOCKS = 16384,
    MOST_BATCH_STEPS = 4096,

    MOST_CLOCKS_AHEAD = 1 << 20,
    /* A board is at most a tenth of a second ahead, and less where somebody waits for an echo. */
    WINDOWS_IN_SECOND = 10,
    TYPED_WINDOWS_IN_SECOND = 50
};

bool log_create(multibus_board *board)
{
    struct log *log = &board->log;
    const bool typed = board->map.console != NULL && !board->map.console->has_input;
    const uint64_t window =
        board->wiring.clk_hz / (typed ? TYPED_WINDOWS_IN_SECOND : WINDOWS_IN_SECOND);
    log->reach = reach_up_to(
        board->sync == MULTIBUS__SYNC__LOCKSTEP ? LEAST_REACH : earlier(window, MOST_CLOCKS_AHEAD));
    log->batch = LEAST_BATCH_CLOCKS;
    log->queue.mask = LOG_SIZE - 1;
    log->queue.ring = calloc(LOG_SIZE, sizeof *log->queue.ring);
    log->overwritten = calloc(LOG_SIZE, sizeof *log->overwritten);
    return log->queue.ring != NULL && log->overwritten != NULL;
}

void log_free(struct log *log)
{
    free(log->queue.ring);
    free(log->overwritten);
}

static uint64_t clocks_of(uint64_t step)
{
    return step_delay(step) + (step_is_transfer(step) ? CYCLE_CLOCKS : 0);
}

static void send(multibus_board *board)
{
    board->log.unsent = 0;
    board->log.unsent_steps = 0;
    if (board_runs_ahead(board))
        runahead_send(board);
    else
        forecast_send(board);
}

multibus_result log_wait(multibus_board *board)
{
    /* Where the board's own master runs, sending can bring the answer. */
    const uint64_t confirmed = board->log.confirmed;
    send(board);
    if (board->status != MULTIBUS_OK || board->log.confirmed != confirmed)
        return board->status;
    return session_wait(board);
}

static bool is_too_far_ahead(const struct log *log)
{

    return log->queue.end - log->confirmed >= MOST_STEPS_AHEAD ||
           log->unconfirmed > log->reach.allowed;
}

static void append(multibus_board *board, uint64_t step)
{
    struct log *log = &board->log;
    if (step_kind(step) == STEP_WRITE && board_runs_ahead(board))
        log->overwritten[log->queue.end % LOG_SIZE] = map_write_copy(board, step, step_data(step));
    *step_at(&log->queue, log->queue.end++) = step;
    log->unconfirmed += clocks_of(step);
    log->unsent += clocks_of(step);
    log->unsent_steps++;
}

/* Makes the log reach past the cursor, with a recorded step or else with this one. */
static multibus_result extend(multibus_board *board, uint64_t step)
{
    struct log *log = &board->log;
    multibus_result result = MULTIBUS_OK;
    while (result == MULTIBUS_OK && board->execution.cursor == log->queue.end) {
        if (guesses_fill_log(board))
            result = guesses_make_room(board);
        else if (history_remains(board))
            result = history_next_step(board);
        else if (board->session.ended)
            result = result_of_end(board);
        else if (is_too_far_ahead(log))
            result = log_wait(board);
        else
            append(board, step);
    }
    return result;
}

static multibus_result diverge(multibus_board *board, uint64_t step, uint64_t recorded)
{
    static const char *const kinds[32] = {
        "INTA", "in",          "out",    "halt",  "fetch", "read",  "write",
        "idle", "lock",        "unlock", "look",  "sleep", "drive", "finish",
        "fail", "wait states", "clocks", "pause", "pc",    "input", "output"};
    const char *was = kinds[step_kind(recorded)];
    return result_set(board, MULTIBUS_DIVERGED,
                      "board %s behaves differently at step %" PRIu64 ": now %s 0x%" PRIX32
                      " (data 0x%X, after %" PRIu64 " clocks), before %s 0x%" PRIX32
                      " (data 0x%X, after %" PRIu64 " clocks)",
                      board->described->name, board->execution.cursor, kinds[step_kind(step)],
                      step_address(step), step_data(step), step_delay(step),
                      was != NULL ? was : "unknown", step_address(recorded), step_data(recorded),
                      step_delay(recorded));
}

static multibus_result meet_reset(multibus_board *board)
{
    board->log.void_from = board->execution.cursor;
    board->status = MULTIBUS_RESET;
    return board->status;
}

static bool needs_hub(uint64_t step)
{
    return !(step & STEP_GUESSED) && (step_answer_bits(step) != 0 || step_kind(step) == STEP_PAUSE);
}

static multibus_result send_if_due(multibus_board *board)
{
    struct log *log = &board->log;
    if (log->unsent < log->batch && log->unsent_steps < MOST_BATCH_STEPS)
        return MULTIBUS_OK;
    log->batch = earlier(2 * log->batch, MOST_BATCH_CLOCKS);
    send(board);
    return session_poll(board);
}

static multibus_result push(multibus_board *board, uint64_t *step)
{
    const struct log *log = &board->log;
    const uint64_t *logged = step_at(&log->queue, board->execution.cursor);
    multibus_result result = extend(board, *step);
    if (result == MULTIBUS_OK && !(*logged & STEP_RESET) &&
        ((*logged ^ *step) & ~(step_answer_bits(*step) | STEP_GUESSED)))
        return diverge(board, *step, *logged);
    while (result == MULTIBUS_OK && board->execution.cursor >= log->confirmed && needs_hub(*logged))
        result = log_wait(board);
    if (result != MULTIBUS_OK)
        return result;
    if (*logged & STEP_RESET)
        return meet_reset(board);
    *step = *logged;
    board->execution.cursor++;
    return send_if_due(board);
}

multibus_result log_idle_step(multibus_board *board, uint64_t kind)
{
    uint64_t step = kind | step_with_value(0, board->execution.idle);
    board->execution.idle = 0;
    return push(board, &step);
}

multibus_result log_step(multibus_board *board, uint64_t *step)
{
    if (board->execution.idle > STEP_MAX_DELAY) {
        const multibus_result result = log_idle_step(board, STEP_IDLE);
        if (result != MULTIBUS_OK)
            return result;
    }
    *step |= board->execution.idle << STEP_DELAY_SHIFT;
    board->execution.idle = 0;
    return push(board, step);
}

void log_input(multibus_board *board, uint64_t value)
{
    append(board, step_with_value(STEP_INPUT, value));
    board->execution.cursor++;
}

multibus_result log_recall(multibus_board *board, uint64_t *step, bool *recalled)
{
    const struct step_queue *queue = &board->log.queue;
    multibus_result result = MULTIBUS_OK;
    if (board->execution.cursor == queue->end && history_remains(board))
        result = history_next_step(board);
    *recalled = result == MULTIBUS_OK && board->execution.cursor < queue->end;
    *step = *recalled ? *step_at(queue, board->execution.cursor) : 0;
    return *step & STEP_RESET ? meet_reset(board) : result;
}

multibus_result log_wait_for_ever(multibus_board *board)
{
    for (;;) {
        uint64_t step = 0;
        bool recalled = false;
        multibus_result result = log_recall(board, &step, &recalled);
        if (result == MULTIBUS_OK)
            result = recalled ? diverge(board, STEP_FINISH, step) : log_wait(board);
        if (result != MULTIBUS_OK)
            return result;
    }
}

static void print(const multibus_board *board, uint64_t step)
{
    if (step_kind(step) == STEP_OUTPUT && !(step & STEP_RESET) && board->print != NULL)
        board->print(board->console_context, (uint8_t)step_data(step));
}

void log_add_recorded(multibus_board *board, uint64_t step, bool complete, bool shown)
{
    struct log *log = &board->log;
    if (!master_accepts(&board->wiring, step & ~STEP_RESET) || (!complete && (step & STEP_RESET))) {
        result_set(board, MULTIBUS_DIVERGED,
                   "step %" PRIu64 " of the board's history is not one of the cycle level",
                   log->queue.end);
        return;
    }
    /* The guess of an earlier process is not one that this process could take back. */
    append(board, step & ~STEP_GUESSED);
    log->unsent = log->unsent_steps = 0;
    if (!complete)
        return;
    log->confirmed = log->queue.end;
    log->unconfirmed = 0;
    if (shown)
        print(board, step);
}

void log_confirm(multibus_board *board, uint64_t position)
{
    struct log *log = &board->log;
    uint64_t clocks = 0;
    if (log->confirmed >= position)
        return;
    for (; log->confirmed < position; log->confirmed++) {
        const uint64_t step = *step_at(&log->queue, log->confirmed);
        clocks += clocks_of(step);
        print(board, step);
        if (board->history.kept)
            history_add(board, step);
    }
    log->unconfirmed -= earlier(clocks, log->unconfirmed);
    reach_confirm(&log->reach, clocks);
}

void log_correct(multibus_board *board)
{
    struct log *log = &board->log;
    const uint64_t position = log->confirmed - 1;
    const bool reset = (*step_at(&log->queue, position) & STEP_RESET) != 0;
    log->unconfirmed = log->unsent = log->unsent_steps = 0;
    log->batch = LEAST_BATCH_CLOCKS;
    reach_note_wrong_guess(&log->reach);
    board->session.failing = false;
    if (board->execution.cursor <= position || result_is_final(board->status) ||
        (board->status == MULTIBUS_RESET && !reset))
        return;
    log->void_from = position;
    board->status = reset ? MULTIBUS_RESET : MULTIBUS_ROLLBACK;
}
