#include "core/runahead.h"

#include <assert.h>
#include <inttypes.h>

static bool is_possible(const struct progress_report *report, const struct step_queue *queue,
                        uint64_t confirmed)
{
    if (report->position < confirmed)
        return false;
    /* INIT takes a position even if the board has made no step for it. */
    if (report->position > confirmed && (report->last_step & STEP_RESET))
        return report->position <= queue->end + 1 && !report->begun;
    if (report->position + report->begun > queue->end || report->position > queue->end)
        return false;
    const uint64_t logged = *step_at(queue, report->position - 1);
    return report->position == confirmed ||
           !((logged ^ report->last_step) & ~(step_answer_bits(logged) | STEP_GUESSED));
}

bool runahead_has_report(struct runahead *feed, const struct step_queue *queue, uint64_t confirmed)
{
    const struct session *session = feed->session;
    const struct progress_report *report = &session->progress;
    if (report->epoch == 0 || history_remains(&session->history))
        return false;
    if (is_possible(report, queue, confirmed))
        return true;
    result_set(session->result, MULTIBUS_BAD_PEER,
               "the daemon reports step %" PRIu64 " out of turn", report->position);
    return false;
}

void runahead_follow_report(struct runahead *feed, const struct step_queue *queue)
{
    const struct progress_report *report = &feed->session->progress;
    if (feed->session->epoch != report->epoch)
        feed->sent = 0;
    feed->sent = later(earlier(feed->sent, queue->end), report->position + report->begun);
    session_enter_epoch(feed->session, report->epoch);
}

void runahead_send(struct runahead *feed, const struct step_queue *queue)
{
    while (feed->session->epoch != 0 && feed->sent < queue->end) {
        const uint64_t to_wrap = queue->mask + 1 - (feed->sent & queue->mask);
        const size_t count = earlier(queue->end - feed->sent, to_wrap);
        session_send_steps(feed->session, feed->sent, step_at(queue, feed->sent), count);
        feed->sent += count;
    }
}

void runahead_check(const struct runahead *feed, const struct step_queue *queue, uint64_t confirmed)
{
    assert(feed->session->epoch == 0 || (confirmed <= feed->sent && feed->sent <= queue->end));
}
