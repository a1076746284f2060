/* A run as processes: starts the daemon, then the boards, and sees that all of them end. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/clock.h"
#include "report/status.h"
#include "system/validate.h"
#include "tool/control/remote.h"
#include "tool/launch.h"
#include "tool/run/plan.h"
#include "wire/key.h"
#include "wire/listener.h"

enum {
    MAX_SIGNALS = 3,
    SETTLE_MS = 50,        /* after a board exits; at the end of a run the daemon follows by then */
    INQUIRY_MS = 500,      /* how long the daemon has to say whether its run goes on */
    MAX_INQUIRIES = 4,     /* of a daemon that cannot be asked */
    DAEMON_END_MS = 30000, /* it may have large files to write */
    BOARD_END_MS = 2000,
    COMMAND_END_MS = 10000 /* an external board may have results of its own to write */
};

struct seat {
    struct supervisor *supervisor;
    const Multibus__Board *board;
    struct child *child;
    int status;
    int signal;
    bool is_gone;        /* the daemon said at its end that the run had gone on without it */
    bool is_unexplained; /* it has exited, and it is not yet known whether the run had ended */
};

struct supervisor {
    struct run *run;
    struct launcher *launcher;
    struct child *daemon;
    struct seat seats[MAX_BOARDS];
    size_t seat_count;
    struct text address;
    const char *control_key;
    struct text own_key; /* the path of `key_file` */
    int key_file;        /* these two are in memory, or -1 */
    int gone_file;
    uv_signal_t signals[MAX_SIGNALS];
    size_t signal_count;
    uv_timer_t timer;
    unsigned inquiries;
    bool is_ending; /* we are ending it, so how a board exits says nothing */
    int status;
};

static void set_status(struct supervisor *supervisor, int status)
{
    if (supervisor->status == EXIT_OK)
        supervisor->status = status;
}

static void end_boards(struct supervisor *supervisor)
{
    supervisor->is_ending = true;
    for (size_t i = 0; i < supervisor->seat_count; i++)
        if (supervisor->seats[i].child != NULL)
            child_end(supervisor->seats[i].child, BOARD_END_MS);
}

static void end_run(struct supervisor *supervisor, int status)
{
    set_status(supervisor, status);
    if (supervisor->daemon == NULL)
        end_boards(supervisor);
    else if (!supervisor->is_ending)
        child_end(supervisor->daemon, DAEMON_END_MS);
    supervisor->is_ending = true;
}

static void hurry(struct supervisor *supervisor)
{
    if (supervisor->daemon != NULL)
        child_end(supervisor->daemon, BOARD_END_MS);
    end_boards(supervisor);
}

static void on_signal(uv_signal_t *handle, int number)
{
    struct supervisor *supervisor = handle->data;
    if (supervisor->run->signal != 0)
        hurry(supervisor);
    supervisor->run->signal = number;
    end_run(supervisor, EXIT_RUN_FAILED);
}

static bool is_external(const struct seat *seat)
{
    return seat->board->cpu == MULTIBUS__CPU__CPU_EXTERNAL;
}

static void log_exit(const struct seat *seat, const char *when)
{
    if (seat->signal != 0)
        cli_log("board %s died of signal %d (%s) %s", seat->board->name, seat->signal,
                strsignal(seat->signal), when);
    else
        cli_log("board %s exited with status %d %s", seat->board->name, seat->status, when);
}

/* One of ours exits with 0 in mid-run only when its user leaves its console. */
static void lose_board(struct seat *seat, const char *when)
{
    const bool user_left = !is_external(seat) && seat->signal == 0 && seat->status == EXIT_OK;
    if (!user_left && !seat->supervisor->is_ending)
        log_exit(seat, when);
    end_run(seat->supervisor, user_left ? EXIT_OK : EXIT_RUN_FAILED);
}

/* Whether the run can go on without a board that nobody will start again. */
static bool is_dispensable(const struct seat *seat, Multibus__Presence presence)
{
    if (presence == MULTIBUS__PRESENCE__ABSENT)
        return seat->board->optional && seat->board->join_bclk == 0;
    return presence == MULTIBUS__PRESENCE__GONE ||
           seat->supervisor->run->file->policy.on_loss == ON_LOSS_EJECT;
}

static void judge_exits(struct supervisor *supervisor, const Multibus__Status *status)
{
    struct text when = {"before the run ended"};
    if (status != NULL && status->started)
        text_set(&when, "at BCLK %s", count_text(status->bclks).text);
    for (size_t i = 0; i < supervisor->seat_count; i++) {
        struct seat *seat = &supervisor->seats[i];
        const bool is_known = status != NULL && i < status->n_boards;
        if (seat->is_unexplained &&
            !(is_known && is_dispensable(seat, status->boards[i]->presence)))
            lose_board(seat, when.text);
        seat->is_unexplained = false;
    }
}

/* A board also exits when the run ends, perhaps before the daemon does, and only the daemon knows
 * which it was. */
static void inquire(uv_timer_t *timer)
{
    struct supervisor *supervisor = timer->data;
    struct remote remote = {.address = supervisor->address.text,
                            .key = supervisor->control_key,
                            .timeout_ns = INQUIRY_MS * NS_PER_MS};
    const Multibus__Status *status = remote_do(&remote, MULTIBUS__ACTION__STATUS);
    if (status == NULL && !(remote.is_refused && ++supervisor->inquiries >= MAX_INQUIRIES))
        uv_timer_start(timer, inquire, INQUIRY_MS, 0);
    else if (status == NULL || status->outcome == MULTIBUS__OUTCOME__RUNNING)
        judge_exits(supervisor, status);
    remote_close(&remote);
}

/* After a good run, a crash or a command's own verdict still counts. */
static void judge_last_exit(struct seat *seat)
{
    struct supervisor *supervisor = seat->supervisor;
    const bool failed = seat->signal != 0 || (seat->status != EXIT_OK && is_external(seat));
    const bool may_be_lost = seat->is_gone || seat->board->optional ||
                             supervisor->run->file->policy.on_loss == ON_LOSS_EJECT;
    if (seat->is_unexplained && failed && !may_be_lost && supervisor->status == EXIT_OK) {
        log_exit(seat, "at the end of the run");
        set_status(supervisor, EXIT_RUN_FAILED);
    }
    seat->is_unexplained = false;
}

static void on_board_exit(void *context, int status, int signal)
{
    struct seat *seat = context;
    struct supervisor *supervisor = seat->supervisor;
    seat->child = NULL;
    seat->status = status;
    seat->signal = signal;
    seat->is_unexplained = !supervisor->is_ending;
    if (supervisor->daemon == NULL)
        judge_last_exit(seat);
    else if (seat->is_unexplained && !uv_is_active((uv_handle_t *)&supervisor->timer))
        uv_timer_start(&supervisor->timer, inquire, SETTLE_MS, 0);
}

static void on_boards_overdue(uv_timer_t *timer)
{
    struct supervisor *supervisor = timer->data;
    for (size_t i = 0; i < supervisor->seat_count && supervisor->status == EXIT_OK; i++)
        if (supervisor->seats[i].child != NULL && !supervisor->seats[i].board->optional)
            cli_log("board %s has outlasted the run: ending it", supervisor->seats[i].board->name);
    end_boards(supervisor);
}

static void read_gone(struct supervisor *supervisor)
{
    char names[MAX_BOARDS * (MAX_NAME_LENGTH + 1) + 1] = "";
    if (pread(supervisor->gone_file, names, sizeof names - 1, 0) <= 0)
        return;
    for (char *rest = names; rest != NULL;) {
        const char *name = strsep(&rest, "\n");
        for (size_t i = 0; i < supervisor->seat_count; i++)
            supervisor->seats[i].is_gone |= strcmp(name, supervisor->seats[i].board->name) == 0;
    }
}

/* Those that attached have been told of the end. One that was still on its way would try on. */
static void await_boards(struct supervisor *supervisor)
{
    uint64_t patience_ms = BOARD_END_MS;
    read_gone(supervisor);
    for (size_t i = 0; i < supervisor->seat_count; i++) {
        struct seat *seat = &supervisor->seats[i];
        judge_last_exit(seat);
        if (seat->child != NULL && !seat->board->optional && supervisor->status == EXIT_OK)
            patience_ms = COMMAND_END_MS;
    }
    uv_timer_start(&supervisor->timer, on_boards_overdue, patience_ms, 0);
}

/* A listener takes over a socket file only if it is dead, and removes it on closing. */
static void remove_dead_socket(const char *text)
{
    struct text ignored;
    struct address address;
    struct endpoints endpoints;
    struct listener listener = {0};
    if (address_parse(text, &address, &ignored) && address.is_unix &&
        address_resolve(&address, &endpoints, &ignored) &&
        listener_open(&listener, &endpoints, &ignored))
        listener_close(&listener);
}

static void on_daemon_exit(void *context, int status, int signal)
{
    struct supervisor *supervisor = context;
    supervisor->daemon = NULL;
    uv_timer_stop(&supervisor->timer);
    if (signal != 0 && supervisor->run->signal == 0)
        cli_log("the daemon died of signal %d (%s)", signal, strsignal(signal));
    if (signal != 0)
        remove_dead_socket(supervisor->address.text);
    set_status(supervisor, signal != 0 ? EXIT_RUN_FAILED : status);
    if (signal != 0 || supervisor->is_ending)
        end_boards(supervisor);
    else
        await_boards(supervisor);
}

static void start_board(struct supervisor *supervisor, size_t index)
{
    const struct run *run = supervisor->run;
    struct seat *seat = &supervisor->seats[index];
    const bool has_keyboard = plan_keyboard(run->file) == index;
    const struct board_plan board = {
        .system_path = run->path,
        .name = seat->board->name,
        .address = supervisor->address.text,
        .sync = run->sync,
        .seed = strtoull(cli_environment("MULTIBUS_SEED", "0"), NULL, 10),
    };
    const struct child_plan plan = {
        .input = has_keyboard ? STDIN_FILENO : LAUNCH_NO_FILE,
        .output = STDOUT_FILENO,
        .errors = STDERR_FILENO,
        .foreground = has_keyboard && !is_external(seat) && isatty(STDIN_FILENO),
        .on_exit = on_board_exit,
        .context = seat,
    };
    struct text error;
    seat->child = launch_board(supervisor->launcher, &board, &plan, &error);
    if (seat->child == NULL)
        end_run(supervisor, cli_fail(EXIT_RUN_FAILED, "%s", error.text));
}

static void on_listening(void *context, const char *address)
{
    struct supervisor *supervisor = context;
    text_set(&supervisor->address, "%s", address);
    for (size_t i = 0; i < supervisor->seat_count && !supervisor->is_ending; i++) {
        const Multibus__Board *board = supervisor->seats[i].board;
        if (plan_starts(supervisor->run->file, i))
            start_board(supervisor, i);
        else if (!board->optional)
            cli_log("board %s is external: attach it to %s", board->name, address);
    }
}

static bool hand_on(struct cli_list *arguments, const char *name, const char *value,
                    struct text *error)
{
    return value == NULL ||
           (cli_append(name, arguments, error) && cli_append(value, arguments, error));
}

static bool open_in_memory(int *file, struct text *error)
{
    *file = memfd_create("multibus", MFD_CLOEXEC);
    return *file >= 0 || text_set(error, "cannot make a file in memory: %s", strerror(errno));
}

/* A daemon with only the boards' key would answer no inquiry, so it gets a control key that nobody
 * is told of. */
static bool choose_control_key(struct supervisor *supervisor, struct text *error)
{
    const struct system_file *file = supervisor->run->file;
    supervisor->control_key = file->control_key;
    if (file->key == NULL || file->control_key != NULL)
        return true;
    if (!open_in_memory(&supervisor->key_file, error) ||
        !key_generate_into(supervisor->key_file, error))
        return false;
    text_set(&supervisor->own_key, "/proc/%ld/fd/%d", (long)getpid(), supervisor->key_file);
    supervisor->control_key = supervisor->own_key.text;
    return true;
}

static bool start_daemon(struct supervisor *supervisor, struct text *error)
{
    struct run *run = supervisor->run;
    struct cli_list *arguments = &run->daemon_options;
    if (!choose_control_key(supervisor, error) || !open_in_memory(&supervisor->gone_file, error))
        return false;
    const struct child_plan plan = {
        .input = plan_keyboard(run->file) == KEYBOARD_FOR_DAEMON ? STDIN_FILENO : LAUNCH_NO_FILE,
        .output = STDOUT_FILENO,
        .errors = STDERR_FILENO,
        .gone = supervisor->gone_file,
        .foreground = isatty(STDIN_FILENO) || isatty(STDERR_FILENO),
        .on_exit = on_daemon_exit,
        .on_listening = on_listening,
        .context = supervisor,
    };
    if (hand_on(arguments, "--listen", plan_address(run), error) &&
        hand_on(arguments, "--control-key", supervisor->control_key, error) &&
        hand_on(arguments, "--journal", run->journal, error) &&
        hand_on(arguments, "--", run->path, error))
        supervisor->daemon = launch_daemon(supervisor->launcher, arguments->items, &plan, error);
    return supervisor->daemon != NULL;
}

static void watch_signal(struct supervisor *supervisor, uv_loop_t *loop, int number)
{
    uv_signal_t *handle = &supervisor->signals[supervisor->signal_count++];
    uv_signal_init(loop, handle);
    handle->data = supervisor;
    uv_signal_start(handle, on_signal, number);
    uv_unref((uv_handle_t *)handle);
}

/* Only the children keep the loop running. */
static void open_handles(struct supervisor *supervisor, uv_loop_t *loop)
{
    struct sigaction hangup;
    watch_signal(supervisor, loop, SIGINT);
    watch_signal(supervisor, loop, SIGTERM);
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        watch_signal(supervisor, loop, SIGHUP);
    uv_timer_init(loop, &supervisor->timer);
    supervisor->timer.data = supervisor;
    uv_unref((uv_handle_t *)&supervisor->timer);
}

static void supervise(struct supervisor *supervisor, uv_loop_t *loop)
{
    struct text error;
    open_handles(supervisor, loop);
    if (!start_daemon(supervisor, &error))
        supervisor->status = cli_fail(EXIT_BAD_INPUT, "%s", error.text);
    uv_run(loop, UV_RUN_DEFAULT);
    for (size_t i = 0; i < supervisor->signal_count; i++)
        uv_close((uv_handle_t *)&supervisor->signals[i], NULL);
    uv_close((uv_handle_t *)&supervisor->timer, NULL);
    uv_run(loop, UV_RUN_DEFAULT);
}

int run_as_processes(struct run *run)
{
    struct text error;
    if (!plan_check(run, &error))
        return cli_fail(EXIT_BAD_INPUT, "%s", error.text);
    struct supervisor supervisor = {
        .run = run, .key_file = -1, .gone_file = -1, .seat_count = run->file->system->n_boards};
    for (size_t i = 0; i < supervisor.seat_count; i++)
        supervisor.seats[i] =
            (struct seat){.supervisor = &supervisor, .board = run->file->system->boards[i]};
    uv_loop_t loop;
    const int result = uv_loop_init(&loop);
    if (result != 0)
        return cli_fail(EXIT_RUN_FAILED, "cannot start an event loop: %s", uv_strerror(result));
    supervisor.launcher = launcher_create(&loop, &error);
    if (supervisor.launcher != NULL)
        supervise(&supervisor, &loop);
    else
        supervisor.status = cli_fail(EXIT_RUN_FAILED, "%s", error.text);
    launcher_free(supervisor.launcher);
    uv_loop_close(&loop);
    if (supervisor.key_file >= 0)
        (void)close(supervisor.key_file);
    if (supervisor.gone_file >= 0)
        (void)close(supervisor.gone_file);
    return supervisor.status;
}
