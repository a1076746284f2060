#include "soak/run.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "report/status.h"
#include "soak/cast.h"
#include "soak/folder.h"
#include "soak/killer.h"
#include "tool/launch.h"

#define ANY_PORT "127.0.0.1:0"
/* Unlike a port, nobody else can take it while a killed daemon is away. */
#define HIDDEN_DAEMON "unix:daemon.socket"

enum {
    PATIENCE_MS = 2000,
    LAST_WORDS = 300
};

struct process {
    struct run *run;
    uint32_t number;
    struct child *child; /* NULL while it is not running */
    bool killed;
};

struct run {
    const struct run_plan *plan;
    struct run_end end;
    uv_loop_t loop;
    struct launcher *launcher;
    struct process processes[MAX_BOARDS + 1];
    struct text address; /* for the boards; empty until they are started */
    struct listener listener;
    struct relay_options relay_options;
    struct relay *relay;
    struct killer killer;
    uv_timer_t killer_timer;
    uv_timer_t deadline;
    bool daemon_is_done;
    bool ending; /* what exits now was told to */
    bool closed;
};

static void start_process(struct process *process);

static const char *name_of(const struct process *process)
{
    const Multibus__System *system = process->run->plan->file->system;
    return process->number == THE_DAEMON ? NULL : system->boards[process->number]->name;
}

static struct path log_path(const struct process *process)
{
    const char *label = process->run->plan->label;
    return process->number == THE_DAEMON ? path_of("%s.log", label)
                                         : path_of("%s.%s.log", label, name_of(process));
}

static struct text last_words(const struct process *process)
{
    struct text words = {""};
    FILE *log = fopen(log_path(process).text, "re");
    if (log == NULL)
        return words;
    fseek(log, -LAST_WORDS, SEEK_END);
    for (char line[LAST_WORDS + 1]; fgets(line, sizeof line, log) != NULL;)
        if (line[0] != '\n')
            text_set(&words, ": %.*s", (int)strcspn(line, "\n"), line);
    fclose(log);
    return words;
}

static void note_trouble(struct run *run, const char *kind, const char *culprit, const char *text)
{
    if (run->end.kind != NULL)
        return;
    run->end.kind = kind;
    run->end.culprit = culprit;
    text_set(&run->end.trouble, "%s", text);
}

static void close_if_empty(struct run *run)
{
    for (size_t i = 0; i <= MAX_BOARDS; i++)
        if (run->processes[i].child != NULL || run->closed)
            return;
    run->closed = true;
    if (run->relay != NULL)
        run->end.cuts = relay_close(run->relay).cuts;
    uv_close((uv_handle_t *)&run->killer_timer, NULL);
    uv_close((uv_handle_t *)&run->deadline, NULL);
}

/* The daemon goes first, so that its report tells how things stood. */
static void end_run(struct run *run)
{
    struct child *daemon = run->processes[THE_DAEMON].child;
    run->ending = true;
    uv_timer_stop(&run->killer_timer);
    uv_timer_stop(&run->deadline);
    if (daemon != NULL)
        child_end(daemon, PATIENCE_MS);
    for (size_t i = 0; daemon == NULL && i < MAX_BOARDS; i++)
        if (run->processes[i].child != NULL)
            child_signal(run->processes[i].child, SIGKILL);
    close_if_empty(run);
}

static void give_up(struct run *run, const struct text *error)
{
    note_trouble(run, "setup", NULL, error->text);
    end_run(run);
}

static void on_patience_over(uv_timer_t *timer)
{
    end_run(timer->data);
}

static void on_deadline(uv_timer_t *timer)
{
    struct run *run = timer->data;
    struct text text;
    text_set(&text, "it had not ended after %s; give --until or a longer --seed-timeout",
             seconds_text((double)run->plan->settings->seed_timeout_ns / NS_PER_SECOND).text);
    note_trouble(run, "unfinished", NULL, text.text);
    end_run(run);
}

static void note_death(const struct process *process, int status, int signal)
{
    const char *name = name_of(process);
    struct text text;
    if (signal != 0)
        text_set(&text, "died (%s)", strsignal(signal));
    else
        text_set(&text, "exited with status %d", status);
    text_set(&text, "%s%s %s%s", name != NULL ? "board " : "the daemon", name != NULL ? name : "",
             text.text, last_words(process).text);
    note_trouble(process->run, "crash", name, text.text);
}

static void on_process_exit(void *context, int status, int signal)
{
    struct process *process = context;
    struct run *run = process->run;
    const bool daemon = process->number == THE_DAEMON;
    const bool clean = status == EXIT_OK && signal == 0;
    process->child = NULL;
    if (process->killed && !run->ending && !run->daemon_is_done) {
        start_process(process);
        return;
    }
    if (!clean && !run->ending && !process->killed)
        note_death(process, status, signal);
    run->daemon_is_done |= daemon;
    if (daemon && (!clean || run->ending))
        end_run(run);
    else if (!run->ending && (daemon || !clean)) /* the others may still have something to say */
        uv_timer_start(&run->deadline, on_patience_over, PATIENCE_MS, 0);
    close_if_empty(run);
}

static void on_killer_timer(uv_timer_t *timer)
{
    struct run *run = timer->data;
    const int victim = killer_poll(&run->killer);
    if (run->killer.done)
        uv_timer_stop(timer);
    if (victim == NO_VICTIM || run->processes[victim].child == NULL ||
        run->processes[victim].killed)
        return;
    run->processes[victim].killed = true;
    run->end.kills++;
    child_signal(run->processes[victim].child, SIGKILL);
}

__attribute__((format(printf, 1, 2))) static void log_nothing(const char *format, ...)
{
    (void)format;
}

static bool start_relay(struct run *run, struct text *error)
{
    struct endpoints own;
    run->relay_options = run->plan->disturbance->relay;
    run->relay_options.log = log_nothing;
    if (!relay_resolve(HIDDEN_DAEMON, &run->relay_options.target, error) ||
        !relay_resolve(ANY_PORT, &own, error) || !listener_open(&run->listener, &own, error))
        return false;
    run->address = relay_address(&run->listener);
    run->relay = relay_start(&run->loop, &run->listener, &run->relay_options, error);
    return run->relay != NULL;
}

static bool has_kills(const struct run *run)
{
    return run->plan->disturbance != NULL && run->plan->disturbance->kill_count > 0;
}

static bool start_disturbing(struct run *run, struct text *error)
{
    if (!has_kills(run))
        return start_relay(run, error);
    uv_timer_start(&run->killer_timer, on_killer_timer, 0, 1);
    return killer_open(&run->killer, run->plan->disturbance, HIDDEN_DAEMON, error) &&
           start_relay(run, error);
}

static void on_listening(void *context, const char *address)
{
    struct run *run = ((struct process *)context)->run;
    const struct system_file *file = run->plan->file;
    struct text error;
    if (run->address.text[0] != '\0' || run->ending)
        return;
    text_set(&run->address, "%s", address);
    if (run->plan->disturbance != NULL && !start_disturbing(run, &error))
        give_up(run, &error);
    for (size_t i = 0; i < file->system->n_boards && !run->ending; i++)
        if (file->system->boards[i]->cpu != MULTIBUS__CPU__CPU_EXTERNAL ||
            file->launches[i].command != NULL)
            start_process(&run->processes[i]);
}

static struct child *start_daemon(struct run *run, const struct child_plan *streams,
                                  struct text *error)
{
    const struct run_plan *plan = run->plan;
    const struct path journal = path_of("--journal=%s.journal", plan->label);
    const struct path report = path_of("--report=%s.json", plan->label);
    const struct path stall =
        path_of("--stall-timeout=%" PRIu64 "ns", plan->settings->stall_timeout_ns);
    const struct path until = path_of("--until=%" PRIu64, plan->settings->until);
    const char *listen = plan->disturbance != NULL ? HIDDEN_DAEMON : ANY_PORT;
    const char *arguments[9] = {CAST_FILE,    "--listen",  listen,
                                journal.text, report.text, stall.text};
    size_t count = 6;
    if (plan->settings->until != NEVER)
        arguments[count++] = until.text;
    if (has_kills(run))
        arguments[count] = "--paused";
    return launch_daemon(run->launcher, arguments, streams, error);
}

static struct child *start_board(const struct process *process, const struct child_plan *streams,
                                 struct text *error)
{
    const struct run *run = process->run;
    const struct run_plan *plan = run->plan;
    struct board_plan board = {.system_path = CAST_FILE,
                               .name = name_of(process),
                               .address = run->address.text,
                               .seed = plan->seed};
    if (plan->disturbance != NULL)
        board.sync = plan->disturbance->syncs[process->number];
    else if (sync_is_open(plan->file, process->number))
        board.sync = "runahead";
    return launch_board(run->launcher, &board, streams, error);
}

static void start_process(struct process *process)
{
    const struct path path = log_path(process);
    const int log = open(path.text, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    const struct child_plan streams = {.input = LAUNCH_NO_FILE,
                                       .output = LAUNCH_NO_FILE,
                                       .errors = log,
                                       .on_exit = on_process_exit,
                                       .on_listening = on_listening,
                                       .context = process};
    struct text error;
    process->killed = false;
    if (log < 0) {
        text_set(&error, "%s: %s", path.text, strerror(errno));
    } else {
        process->child = process->number == THE_DAEMON
                             ? start_daemon(process->run, &streams, &error)
                             : start_board(process, &streams, &error);
        close(log);
    }
    if (process->child == NULL)
        give_up(process->run, &error);
}

static void run_loop(struct run *run)
{
    for (uint32_t i = 0; i <= MAX_BOARDS; i++)
        run->processes[i] = (struct process){.run = run, .number = i};
    uv_timer_init(&run->loop, &run->killer_timer);
    uv_timer_init(&run->loop, &run->deadline);
    run->killer_timer.data = run->deadline.data = run;
    uv_timer_start(&run->deadline, on_deadline, run->plan->settings->seed_timeout_ns / NS_PER_MS,
                   0);
    start_process(&run->processes[THE_DAEMON]);
    uv_run(&run->loop, UV_RUN_DEFAULT);
    killer_close(&run->killer);
    listener_close(&run->listener);
}

struct run_end run_processes(const struct run_plan *plan)
{
    struct run run = {.plan = plan};
    struct text error;
    const int status = uv_loop_init(&run.loop);
    if (status != 0) {
        note_trouble(&run, "setup", NULL, uv_strerror(status));
        return run.end;
    }
    run.launcher = launcher_create(&run.loop, &error);
    if (run.launcher != NULL) {
        run_loop(&run);
        launcher_free(run.launcher);
    } else {
        note_trouble(&run, "setup", NULL, error.text);
    }
    uv_loop_close(&run.loop);
    run.end.report = json_load_file(path_of("%s.json", plan->label).text, 0, NULL);
    return run.end;
}
