#include "shell/server.h"

#include <inttypes.h>
#include <poll.h>
#include <sched.h>
#include <unistd.h>

#include "base/clock.h"
#include "shell/keyboard.h"
#include "shell/links.h"
#include "shell/recorder.h"
#include "shell/service.h"
#include "shell/throttle.h"

enum {
    RECORDS_PER_TURN = 64,
    QUICK_ANSWER_NS = 80000
};

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};
#define STOP_SIGNALS (sizeof stop_signals / sizeof *stop_signals)

struct server {
    uv_loop_t loop;
    uv_timer_t alarm;
    uv_timer_t watchdog;
    uv_signal_t signals[STOP_SIGNALS];
    uint32_t stop_requests;
    bool answers_are_quick;
    struct gate gate;
    struct links *links;
    struct keyboard keyboard;
    struct recorder recorder;
    struct throttle log;
    struct report *report;
    struct hub *hub;
    struct residents *residents;
};

static void host_send(void *context, void *link, const uint8_t *bytes, size_t size)
{
    (void)context;
    link_send(link, bytes, size);
}

static void host_close(void *context, void *link)
{
    (void)context;
    link_close(link);
}

static bool host_write(void *context, const uint8_t *record, size_t size, struct text *error)
{
    struct server *server = context;
    return recorder_write(&server->recorder, record, size, error);
}

static enum hub_read host_read(void *context, uint64_t *cursor, struct buffer *record,
                               struct text *error)
{
    struct server *server = context;
    return recorder_read(&server->recorder, cursor, record, error);
}

static void host_print(void *context, const uint8_t *bytes, size_t size)
{
    const struct server *server = context;
    report_print(server->report, bytes, size);
}

static void host_log(void *context, const char *line)
{
    struct server *server = context;
    throttle_log(&server->log, line);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct server *server = handle->data;
    if (server->residents != NULL)
        server->residents->signal = number;
    server->stop_requests++;
}

static void catch_signals(struct server *server)
{
    for (size_t i = 0; i < STOP_SIGNALS; i++) {
        struct sigaction inherited;
        (void)sigaction(stop_signals[i], NULL, &inherited);
        if (stop_signals[i] == SIGHUP && inherited.sa_handler == SIG_IGN)
            continue; /* under nohup */
        (void)uv_signal_init(&server->loop, &server->signals[i]);
        server->signals[i].data = server;
        (void)uv_signal_start(&server->signals[i], on_signal, stop_signals[i]);
    }
}

/* All that can refuse the run comes before the hub, which replaces the trace. */
static bool prepare(struct server *server, const Multibus__System *system,
                    const struct server_options *options, struct text *error)
{
    const bool journalled = options->journal != NULL;
    const struct residents *residents = server->residents;
    if (residents == NULL && !gate_open(&server->gate, &options->gate, error))
        return false;
    if (journalled &&
        !recorder_open(&server->recorder, &server->loop, options->journal, system, error))
        return false;
    const struct hub_host host = {.context = server,
                                  .send = residents != NULL ? residents->send : host_send,
                                  .close = residents != NULL ? residents->close : host_close,
                                  .write_journal = journalled ? host_write : NULL,
                                  .read_journal = journalled ? host_read : NULL,
                                  .print = host_print,
                                  .log = host_log,
                                  .trace = report_trace(server->report)};
    server->links = links_create(&server->loop, &server->gate);
    if (server->links != NULL)
        server->hub = hub_create(system, &options->hub, &host);
    return server->hub != NULL || text_set(error, "out of memory");
}

static void log_resumption(struct hub *hub, const char *path)
{
    const uint64_t bclks = hub_status(hub)->bclks;
    if (hub_outcome(hub) == MULTIBUS__OUTCOME__RUNNING)
        cli_log("resumed from %s at BCLK %" PRIu64, path, bclks);
    else
        cli_log("the run in %s is over, at BCLK %" PRIu64 "; a new run needs a new journal", path,
                bclks);
}

/* The loop turns meanwhile, for signals and the watchdog. */
static bool resume(struct server *server, struct text *error)
{
    struct journal *journal = server->recorder.journal;
    uint64_t cursor = 0;
    enum journal_result result = journal != NULL ? JOURNAL_RECORD : JOURNAL_END;
    while (result == JOURNAL_RECORD && server->stop_requests == 0) {
        result = journal_play(journal, server->hub, &cursor, RECORDS_PER_TURN, error);
        (void)uv_run(&server->loop, UV_RUN_NOWAIT);
    }
    if (result == JOURNAL_END && cursor != 0)
        log_resumption(server->hub, journal_path(journal));
    return result != JOURNAL_FAULT;
}

static void announce(const struct listener *listener, int address_fd)
{
    for (size_t i = 0; i < listener->count; i++) {
        struct endpoint own;
        (void)endpoint_of_socket(listener->sockets[i], &own);
        const struct text address = endpoint_text(&own);
        cli_log("listening on %s", address.text);
        if (i == 0 && address_fd >= 0)
            (void)dprintf(address_fd, "%s\n", address.text);
    }
    if (address_fd > STDERR_FILENO)
        (void)close(address_fd);
}

/* Without this, a timer that is due at the start of a turn would not keep the turn from blocking.
 */
static void on_alarm(uv_timer_t *alarm)
{
    uv_stop(alarm->loop);
}

/* Handles one batch of events, waiting for it until `wake_ns` at most. */
static void turn(struct server *server, uint64_t now_ns, uint64_t wake_ns)
{
    if (wake_ns <= now_ns || wake_ns == NEVER) {
        (void)uv_timer_stop(&server->alarm);
    } else {
        uv_update_time(&server->loop);
        (void)uv_timer_start(&server->alarm, on_alarm, (wake_ns - now_ns - 1) / NS_PER_MS + 1, 0);
    }
    (void)uv_run(&server->loop, wake_ns <= now_ns ? UV_RUN_NOWAIT : UV_RUN_ONCE);
}

static bool events_come_at_once(const struct server *server, uint64_t since_ns)
{
    struct pollfd events = {.fd = uv_backend_fd(&server->loop), .events = POLLIN};
    while (poll(&events, 1, 0) == 0) {
        if (clock_now_ns() - since_ns > QUICK_ANSWER_NS)
            return false;
        (void)sched_yield();
    }
    return true;
}

/* Boards on this machine answer in about the time that falling asleep and waking takes. For as long
 * as they do, it stays awake for them. */
static void await_events(struct server *server, uint64_t now_ns, uint64_t wake_ns)
{
    const bool came = server->answers_are_quick && events_come_at_once(server, now_ns);
    turn(server, now_ns, came ? now_ns : wake_ns);
    server->answers_are_quick = came || clock_now_ns() - now_ns < 2 * (uint64_t)QUICK_ANSWER_NS;
}

static uint64_t run_hub(struct server *server, uint64_t now_ns)
{
    const struct residents *residents = server->residents;
    if (residents != NULL)
        return residents->run(residents->context, server->hub, now_ns);
    return hub_run(server->hub, now_ns);
}

/* A journalled run is left as it stands, to be resumed. Any other is ended, and its boards are
 * told, unless a second signal comes first. */
static void serve(struct server *server)
{
    const uint32_t patience = server->recorder.journal != NULL ? 0 : 1;
    (void)keyboard_offer(&server->keyboard);
    for (;;) {
        if (server->recorder.failed)
            hub_stop(server->hub, MULTIBUS__OUTCOME__JOURNAL_FAILED, server->recorder.failure.text);
        if (server->stop_requests > 0 && patience > 0)
            hub_stop(server->hub, MULTIBUS__OUTCOME__STOPPED, "the run was told to stop");
        const uint64_t now = clock_now_ns();
        const uint64_t hub_wake = run_hub(server, now);
        if (hub_is_done(server->hub) || server->stop_requests > patience)
            return;
        if (report_console_is_lost(server->report) &&
            hub_outcome(server->hub) == MULTIBUS__OUTCOME__RUNNING) {
            hub_stop(server->hub, MULTIBUS__OUTCOME__STOPPED, "the console has nowhere to print");
            continue;
        }
        if (now >= report_progress_due(server->report))
            report_progress(server->report, hub_status(server->hub), now);
        const uint64_t progress_wake = report_progress_due(server->report);
        const uint64_t wake = hub_wake < progress_wake ? hub_wake : progress_wake;
        if (wake <= now || keyboard_offer(&server->keyboard))
            turn(server, now, now);
        else
            await_events(server, now, wake);
        (void)keyboard_offer(&server->keyboard);
    }
}

static bool start_and_serve(struct server *server, int address_fd, struct text *error)
{
    service_ready(&server->watchdog);
    if (!resume(server, error))
        return false;
    if (server->stop_requests > 0 && server->recorder.journal != NULL)
        return true;
    if (!links_accept(server->links, server->hub, error))
        return false;
    keyboard_start(&server->keyboard, &server->loop, server->hub);
    announce(&server->gate.listener, address_fd);
    serve(server);
    return true;
}

static void list_gone(struct hub *hub, int descriptor)
{
    const Multibus__Status *status = hub_status(hub);
    for (size_t i = 0; i < status->n_boards; i++)
        if (status->boards[i]->presence == MULTIBUS__PRESENCE__GONE)
            (void)dprintf(descriptor, "%s\n", status->boards[i]->name);
}

static int finish(struct server *server, int gone_fd)
{
    if (gone_fd >= 0)
        list_gone(server->hub, gone_fd);
    service_stopping();
    keyboard_stop(&server->keyboard);
    listener_close(&server->gate.listener);
    links_finish(server->links);
    throttle_flush(&server->log);
    struct text error;
    const bool said = hub_outcome(server->hub) == MULTIBUS__OUTCOME__JOURNAL_FAILED;
    const bool recorded = recorder_close(&server->recorder, &error);
    if (recorded && hub_outcome(server->hub) == MULTIBUS__OUTCOME__RUNNING)
        cli_log("the run has not ended: start the daemon with the same journal to resume it");
    const int status = hosting_finish(server->report, server->hub);
    server->hub = NULL;
    return recorded || said ? status : cli_fail(EXIT_RUN_FAILED, "%s", error.text);
}

static void close_handle(uv_handle_t *handle, void *unused)
{
    (void)unused;
    if (!uv_is_closing(handle))
        uv_close(handle, NULL);
}

static void release(struct server *server)
{
    struct text ignored;
    (void)recorder_close(&server->recorder, &ignored);
    if (server->hub != NULL)
        hub_destroy(server->hub);
    gate_close(&server->gate);
    uv_walk(&server->loop, close_handle, NULL);
    for (size_t i = 0; i < STOP_SIGNALS; i++)
        (void)signal(stop_signals[i], SIG_IGN);
    (void)uv_run(&server->loop, UV_RUN_DEFAULT);
    (void)uv_loop_close(&server->loop);
    links_free(server->links);
}

int server_run(const Multibus__System *system, const struct server_options *options,
               struct report *report)
{
    struct server server = {.report = report, .residents = options->residents};
    const int fault = uv_loop_init(&server.loop);
    if (fault != 0)
        return cli_fail(EXIT_RUN_FAILED, "cannot make an event loop: %s", uv_strerror(fault));
    (void)uv_timer_init(&server.loop, &server.alarm);
    (void)uv_timer_init(&server.loop, &server.watchdog);
    catch_signals(&server);
    struct text error;
    const bool served = prepare(&server, system, options, &error) &&
                        start_and_serve(&server, options->address_fd, &error);
    const int status =
        served ? finish(&server, options->gone_fd) : cli_fail(EXIT_BAD_INPUT, "%s", error.text);
    release(&server);
    return status;
}
