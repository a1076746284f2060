/* However the host lives (threads, signals, its own loop, a debugger), the run is the same. */
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>

#include <multibus/cycles.h>
#include <multibus/pins.h>
#include <uv.h>

#include "worker.h"

static struct daemon bus;
static struct worker left, right;

static void start(const char *sync)
{
    bus = daemon_start(two_boards);
    left = (struct worker){.board = daemon_board(&bus, "left", sync)};
    right = (struct worker){.board = daemon_board(&bus, "right", sync)};
}

static struct outcome run_on_threads(void)
{
    worker_start_thread(&left);
    worker_start_thread(&right);
    worker_join(&left);
    worker_join(&right);
    return daemon_finish(&bus);
}

static void check_undisturbed(struct outcome outcome)
{
    start("lookahead");
    struct outcome plain = run_on_threads();
    ck_assert_uint_eq(outcome.first_word, 2 * ROUNDS);
    ck_assert_str_eq(outcome.digest, plain.digest);
}

static atomic_uint signals_caught;

static void count_signal(int number)
{
    (void)number;
    signals_caught++;
}

START_TEST(signals_interrupt_no_call)
{
    struct sigaction action = {.sa_handler = count_signal};
    sigaction(SIGUSR1, &action, NULL);
    start(sync_modes[_i]);
    worker_start_thread(&left);
    while (signals_caught < 100) {
        pthread_kill(left.thread, SIGUSR1);
        sched_yield();
    }
    worker_start_thread(&right);
    while (pthread_tryjoin_np(left.thread, NULL) != 0) {
        pthread_kill(left.thread, SIGUSR1);
        uv_sleep(1);
    }
    CHECK_RESULT(left.board, left.result, MULTIBUS_ENDED);
    multibus_free(left.board);
    worker_join(&right);
    check_undisturbed(daemon_finish(&bus));
}
END_TEST

struct watcher {
    struct worker *worker;
    uv_timer_t timer;
    uv_poll_t *poll;
};

static void advance(struct watcher *watcher);

static void on_ready(uv_poll_t *poll, int status, int events)
{
    (void)status, (void)events;
    advance(poll->data);
}

static void on_time(uv_timer_t *timer)
{
    advance(timer->data);
}

static void free_handle(uv_handle_t *handle)
{
    free(handle);
}

static void watch(struct watcher *watcher)
{
    bool writable;
    int timeout_ms;
    int descriptor = multibus_descriptor(watcher->worker->board, &writable, &timeout_ms);
    if (timeout_ms >= 0)
        uv_timer_start(&watcher->timer, on_time, (uint64_t)timeout_ms, 0);
    if (descriptor < 0)
        return;
    watcher->poll = malloc(sizeof *watcher->poll);
    ck_assert_int_eq(uv_poll_init(watcher->timer.loop, watcher->poll, descriptor), 0);
    watcher->poll->data = watcher;
    uv_poll_start(watcher->poll, UV_READABLE | (writable ? UV_WRITABLE : 0), on_ready);
}

static void advance(struct watcher *watcher)
{
    uv_timer_stop(&watcher->timer);
    if (watcher->poll)
        uv_close((uv_handle_t *)watcher->poll, free_handle);
    watcher->poll = NULL;
    if (worker_run(watcher->worker) == MULTIBUS_AGAIN) {
        watch(watcher);
        return;
    }
    CHECK_RESULT(watcher->worker->board, watcher->worker->result, MULTIBUS_ENDED);
    multibus_free(watcher->worker->board);
    uv_close((uv_handle_t *)&watcher->timer, NULL);
}

START_TEST(two_boards_share_the_hosts_loop)
{
    start(sync_modes[_i]);
    uv_loop_t *loop = uv_default_loop();
    struct watcher watchers[] = {{.worker = &left}, {.worker = &right}};
    for (struct watcher *watcher = watchers; watcher < watchers + 2; watcher++) {
        multibus_set_blocking(watcher->worker->board, false);
        uv_timer_init(loop, &watcher->timer);
        watcher->timer.data = watcher;
        advance(watcher);
    }
    uv_run(loop, UV_RUN_DEFAULT);
    ck_assert_int_eq(uv_loop_close(loop), 0);
    check_undisturbed(daemon_finish(&bus));
}
END_TEST

static bool cancel_second_wait(void *waits)
{
    return ++*(int *)waits < 2;
}

START_TEST(a_cancelled_call_can_be_made_again)
{
    int waits = 0;
    start(sync_modes[_i]);
    multibus_on_wait(left.board, cancel_second_wait, &waits);
    CHECK_RESULT(left.board, worker_run(&left), MULTIBUS_AGAIN);
    ck_assert_int_eq(waits, 2);
    multibus_on_wait(left.board, NULL, NULL);
    check_undisturbed(run_on_threads());
}
END_TEST

static bool count_wait(void *waits)
{
    return ++*(int *)waits > 0;
}

/* It is never quiet for as long as the callback's period. */
static void *tick_slowly(void *board)
{
    uint64_t bclk, nets;
    multibus_attach_pins(board, &bclk, &nets);
    for (int i = 0; i < 25; i++) {
        poll(NULL, 0, 10);
        multibus_tick_bus(board, 0, 1, 0, &bclk, &nets);
    }
    multibus_tick_bus(board, MULTIBUS_FINISHED, 0, 0, &bclk, &nets);
    return NULL;
}

START_TEST(the_host_gets_its_turn_on_a_slow_but_busy_link)
{
    bus = daemon_start("[board host]\ncpu = external\n[board slow]\ncpu = external\n");
    multibus_board *host = daemon_board(&bus, "host", "lockstep");
    multibus_board *slow = daemon_board(&bus, "slow", "lockstep");
    pthread_t thread;
    int waits = 0;
    ck_assert_int_eq(pthread_create(&thread, NULL, tick_slowly, slow), 0);
    CHECK_OK(host, multibus_attach(host));
    multibus_on_wait(host, count_wait, &waits);
    CHECK_RESULT(host, multibus_finish(host), MULTIBUS_ENDED);
    ck_assert_int_ge(waits, 2);
    pthread_join(thread, NULL);
    multibus_free(host);
    multibus_free(slow);
    daemon_finish(&bus);
}
END_TEST

START_TEST(peeking_leaves_no_mark)
{
    start(sync_modes[_i]);
    worker_start_thread(&right);
    uint8_t edge[2], count = 0;
    while (worker_call(&left) == MULTIBUS_OK) {
        uint8_t earlier = count;
        CHECK_OK(left.board, multibus_peek(left.board, SHARED - 1, edge, sizeof edge));
        count = edge[1];
        ck_assert_uint_eq(edge[0], 0xFF);
        ck_assert_uint_ge(count, earlier);
    }
    ck_assert_uint_ge(count, ROUNDS - 1);
    CHECK_RESULT(left.board, left.result, MULTIBUS_ENDED);
    multibus_free(left.board);
    worker_join(&right);
    check_undisturbed(daemon_finish(&bus));
}
END_TEST

START_TEST(a_dead_daemon_raises_no_signal)
{
    signal(SIGPIPE, SIG_DFL);
    bus = daemon_start("[board left]\ncpu = external\n");
    left = (struct worker){.board = daemon_board(&bus, "left", sync_modes[_i])};
    CHECK_OK(left.board, multibus_set(left.board, MULTIBUS_RETRY, "200ms"));
    while (left.calls < 10)
        CHECK_OK(left.board, worker_call(&left));
    daemon_kill(&bus);
    CHECK_RESULT(left.board, worker_run(&left), MULTIBUS_LINK_LOST);
    multibus_free(left.board);
    ck_assert(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, signals_interrupt_no_call, 0, SYNC_MODES);
    tcase_add_loop_test(tests, two_boards_share_the_hosts_loop, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_cancelled_call_can_be_made_again, 0, SYNC_MODES);
    tcase_add_test(tests, the_host_gets_its_turn_on_a_slow_but_busy_link);
    tcase_add_loop_test(tests, peeking_leaves_no_mark, 0, SYNC_MODES);
    tcase_add_loop_test(tests, a_dead_daemon_raises_no_signal, 0, SYNC_MODES);
}
