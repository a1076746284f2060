#include "core/runahead.h"

#include <inttypes.h>

#include "core/history.h"
#include "core/log.h"
#include "core/map.h"
#include "core/result.h"
#include "core/session.h"
#include "system/validate.h"

/* Drops the steps from a position on, and takes their writes out of the copy of shared memory. */
static void drop_from(multibus_board *board, uint64_t position)
{
    struct log *log = &board->log;
    while (log->queue.end > position) {
        const uint64_t step = *step_at(&log->queue, --log->queue.end);
        if (step_kind(step) == STEP_WRITE)
            map_write_copy(board, step, log->overwritten[log->queue.end % LOG_SIZE]);
    }
}

static bool is_possible(const struct log *log, const struct progress_report *report)
{
    if (report->position < log->confirmed)
        return false;
    if (report->position > log->confirmed && (report->last_step & STEP_RESET))
        return report->position <= log->queue.end + 1 && !report->begun;
    if (report->position + report->begun > log->queue.end || report->position > log->queue.end)
        return false;
    const uint64_t logged = *step_at(&log->queue, report->position - 1);
    return report->position == log->confirmed ||
           !((logged ^ report->last_step) & ~(step_answer_bits(logged) | STEP_GUESSED));
}

static void take_last_step(multibus_board *board, const struct progress_report *report)
{
    struct log *log = &board->log;
    const uint64_t position = report->position - 1;
    uint64_t *logged = step_at(&log->queue, position);
    const bool reset = (report->last_step & STEP_RESET) != 0;
    const bool differs = ((*logged ^ report->last_step) & ~STEP_GUESSED) != 0;
    const bool voids = reset || (differs && (*logged & STEP_GUESSED));
    if (voids) {
        drop_from(board, position);
        log->queue.end = report->position;
    }
    *logged = report->last_step;
    const bool reads = step_kind(*logged) == STEP_READ || step_kind(*logged) == STEP_FETCH;
    if (differs && reads && !reset)
        map_write_copy(board, *logged, step_data(*logged));
    log_confirm(board, report->position);
    if (voids)
        log_correct(board);
}

void runahead_settle(multibus_board *board, const Multibus__Page *page)
{
    struct session *session = &board->session;
    struct log *log = &board->log;
    const struct progress_report *report = &session->progress;
    if (board->level != LEVEL_CYCLES || history_remains(board) || report->epoch == 0)
        return;
    if (!is_possible(log, report) || (page != NULL && !system_holds_page(board->system, page))) {
        result_set(board, MULTIBUS_BAD_PEER, "the daemon reports step %" PRIu64 " out of turn",
                   report->position);
        return;
    }
    if (report->position > log->confirmed)
        take_last_step(board, report);
    if (page != NULL)
        map_refresh_copy(board, page);
    if (session->epoch != report->epoch)
        log->sent = 0;
    log->sent = later(earlier(log->sent, log->queue.end), report->position + report->begun);
    session->epoch = report->epoch;
}

void runahead_send(multibus_board *board)
{
    struct log *log = &board->log;
    runahead_settle(board, NULL);
    while (board->session.epoch != 0 && log->sent < log->queue.end) {
        Multibus__Failure failure;
        Multibus__Steps steps = MULTIBUS__STEPS__INIT;
        steps.epoch = board->session.epoch;
        steps.position = log->sent;
        steps.steps = step_at(&log->queue, log->sent);
        steps.n_steps = earlier(log->queue.end - log->sent, LOG_SIZE - log->sent % LOG_SIZE);
        steps.failure = session_failure(board, &failure);
        session_send(board, MULTIBUS__TO_HUB__KIND_STEPS, &steps.base);
        log->sent += steps.n_steps;
    }
}
