#include "shell/recorder.h"

#include <inttypes.h>

#include "cli/log.h"

enum {
    FLUSH_DELAY_MS = 1000
};

static void on_timer(uv_timer_t *timer);

static void plan_flush(struct recorder *recorder)
{
    if (recorder->unflushed && !recorder->flushing)
        (void)uv_timer_start(&recorder->timer, on_timer, FLUSH_DELAY_MS, 0);
}

static void flush(uv_work_t *work)
{
    struct recorder *recorder = work->data;
    recorder->flushed = journal_sync(recorder->journal, &recorder->flush_error);
}

static void on_flushed(uv_work_t *work, int status)
{
    (void)status;
    struct recorder *recorder = work->data;
    recorder->flushing = false;
    if (!recorder->flushed) {
        recorder->failed = true;
        recorder->failure = recorder->flush_error;
    }
    plan_flush(recorder);
}

static void on_timer(uv_timer_t *timer)
{
    struct recorder *recorder = timer->data;
    recorder->unflushed = false;
    recorder->flushing = uv_queue_work(timer->loop, &recorder->work, flush, on_flushed) == 0;
}

bool recorder_open(struct recorder *recorder, uv_loop_t *loop, const char *path,
                   const Multibus__System *system, struct text *error)
{
    uint64_t cut = 0;
    recorder->journal = journal_take_up(path, system, &cut, error);
    if (recorder->journal == NULL)
        return false;
    if (cut > 0)
        cli_log("%s: cut off a torn tail of %" PRIu64 " bytes", path, cut);
    (void)uv_timer_init(loop, &recorder->timer);
    recorder->timer.data = recorder;
    recorder->work.data = recorder;
    return true;
}

bool recorder_write(struct recorder *recorder, const uint8_t *record, size_t size,
                    struct text *error)
{
    if (recorder->failed)
        return text_set(error, "%s", recorder->failure.text);
    if (!recorder->unflushed) {
        recorder->unflushed = true;
        plan_flush(recorder);
    }
    return journal_append(recorder->journal, record, size, error) ||
           text_set(error, "%s; the run can resume from it once that is mended", error->text);
}

enum hub_read recorder_read(struct recorder *recorder, uint64_t *cursor, struct buffer *record,
                            struct text *error)
{
    const enum journal_result result = journal_read(recorder->journal, cursor, record, error);
    if (result == JOURNAL_FAULT)
        return HUB_READ_FAULT;
    return result == JOURNAL_RECORD ? HUB_READ_RECORD : HUB_READ_END;
}

bool recorder_close(struct recorder *recorder, struct text *error)
{
    if (recorder->journal == NULL)
        return true;
    while (recorder->flushing)
        (void)uv_run(recorder->timer.loop, UV_RUN_ONCE);
    (void)uv_timer_stop(&recorder->timer);
    const bool flushed = recorder->failed ? text_set(error, "%s", recorder->failure.text)
                                          : journal_sync(recorder->journal, error);
    journal_close(recorder->journal);
    recorder->journal = NULL;
    return flushed;
}
