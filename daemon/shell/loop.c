#include "shell/loop.h"

#include <poll.h>
#include <sched.h>
#include <unistd.h>

#include "base/clock.h"
#include "bus/limits.h"
#include "cli/log.h"

enum {
    QUICK_ANSWER_NS = 80000
};

static void exit_at_once(int number)
{
    (void)number;
    _exit(EXIT_OK);
}

void loop_exit_on_signals(void)
{
    for (size_t i = 0; i < STOP_SIGNALS; i++)
        if (!signal_is_under_nohup(stop_signals[i]))
            (void)signal(stop_signals[i], exit_at_once);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct loop *loop = handle->data;
    loop->last_signal = number;
    loop->stop_requests++;
}

void loop_catch_signals(struct loop *loop)
{
    for (size_t i = 0; i < STOP_SIGNALS; i++) {
        if (signal_is_under_nohup(stop_signals[i]))
            continue;
        (void)uv_signal_init(&loop->uv, &loop->signals[i]);
        loop->signals[i].data = loop;
        (void)uv_signal_start(&loop->signals[i], on_signal, stop_signals[i]);
    }
}

bool loop_open(struct loop *loop, struct text *error)
{
    *loop = (struct loop){0};
    int fault = uv_loop_init(&loop->uv);
    if (fault == 0 && (fault = uv_async_init(&loop->uv, &loop->bell, NULL)) != 0)
        (void)uv_loop_close(&loop->uv);
    if (fault != 0)
        return text_set(error, "cannot make an event loop: %s", uv_strerror(fault));
    (void)uv_timer_init(&loop->uv, &loop->alarm);
    return true;
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

void loop_close(struct loop *loop)
{
    uv_walk(&loop->uv, close_handle, NULL);
    for (size_t i = 0; i < STOP_SIGNALS; i++)
        (void)signal(stop_signals[i], SIG_IGN);
    (void)uv_run(&loop->uv, UV_RUN_DEFAULT);
    (void)uv_loop_close(&loop->uv);
}

static void ring(void *bell)
{
    (void)uv_async_send(bell);
}

struct waker loop_waker(struct loop *loop)
{
    return (struct waker){ring, &loop->bell};
}

/* Without this, a timer that is due at the start of a turn would not keep the turn from blocking.
 */
static void on_alarm(uv_timer_t *alarm)
{
    uv_stop(alarm->loop);
}

void loop_turn(struct loop *loop, uint64_t now_ns, uint64_t wake_ns)
{
    if (wake_ns <= now_ns || wake_ns == NEVER) {
        (void)uv_timer_stop(&loop->alarm);
    } else {
        uv_update_time(&loop->uv);
        (void)uv_timer_start(&loop->alarm, on_alarm, (wake_ns - now_ns - 1) / NS_PER_MS + 1, 0);
    }
    (void)uv_run(&loop->uv, wake_ns <= now_ns ? UV_RUN_NOWAIT : UV_RUN_ONCE);
}

static bool events_come_at_once(const struct loop *loop, uint64_t since_ns)
{
    struct pollfd events = {.fd = uv_backend_fd(&loop->uv), .events = POLLIN};
    while (poll(&events, 1, 0) == 0) {
        if (clock_now_ns() - since_ns > QUICK_ANSWER_NS)
            return false;
        (void)sched_yield();
    }
    return true;
}

/* Boards on this machine answer in about the time that falling asleep and waking takes. For as long
 * as they do, it stays awake for them. */
void loop_await_boards(struct loop *loop, uint64_t now_ns, uint64_t wake_ns)
{
    const bool came = loop->answers_are_quick && events_come_at_once(loop, now_ns);
    loop_turn(loop, now_ns, came ? now_ns : wake_ns);
    loop->answers_are_quick = came || clock_now_ns() - now_ns < 2 * (uint64_t)QUICK_ANSWER_NS;
}
