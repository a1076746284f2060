#include "tool/launch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/options.h"
#include "tool/guardian.h"
#include "tool/programs.h"

enum {
    ADDRESS_FD = 3,
    GONE_FD = 4,
    MAX_ARGUMENTS = CLI_MAX_LIST + 16,
    MAX_SETTINGS = 2
};

struct launcher {
    uv_loop_t *loop;
    struct guardian guardian;
    size_t children;
};

struct child {
    struct launcher *launcher;
    struct child_plan plan;
    uv_process_t process;
    uv_timer_t patience;
    uv_pipe_t address_pipe;
    int open_handles;
    struct text address;
};

/* What to run. `settings` are NAME=VALUE, for its environment. */
struct invocation {
    const char *program;
    const char *arguments[MAX_ARGUMENTS + 1];
    size_t count;
    const char *settings[MAX_SETTINGS + 1];
    bool is_daemon;
};

struct launcher *launcher_create(uv_loop_t *loop, struct text *error)
{
    struct guardian guardian;
    if (!guardian_start(&guardian, error))
        return NULL;
    struct launcher *launcher = malloc(sizeof *launcher);
    if (launcher == NULL) {
        guardian_stop(&guardian);
        text_set(error, "out of memory");
        return NULL;
    }
    *launcher = (struct launcher){loop, guardian, 0};
    return launcher;
}

void launcher_free(struct launcher *launcher)
{
    if (launcher != NULL)
        guardian_stop(&launcher->guardian);
    free(launcher);
}

static pid_t signal_target(const struct child *child)
{
    return child->plan.foreground ? child->process.pid : -child->process.pid;
}

void child_signal(struct child *child, int signal)
{
    (void)kill(signal_target(child), signal);
}

static void on_patience_over(uv_timer_t *timer)
{
    child_signal(timer->data, SIGKILL);
}

void child_end(struct child *child, uint64_t patience_ms)
{
    /* SIGCONT goes first: one that comes during an exit can hang LeakSanitizer. */
    child_signal(child, SIGCONT);
    child_signal(child, SIGTERM);
    uv_timer_start(&child->patience, on_patience_over, patience_ms, 0);
}

static void on_handle_closed(uv_handle_t *handle)
{
    struct child *child = handle->data;
    if (--child->open_handles == 0)
        free(child);
}

static void release(struct child *child)
{
    child->open_handles = 3;
    uv_close((uv_handle_t *)&child->process, on_handle_closed);
    uv_close((uv_handle_t *)&child->patience, on_handle_closed);
    uv_close((uv_handle_t *)&child->address_pipe, on_handle_closed);
}

static void on_process_exit(uv_process_t *process, int64_t status, int signal)
{
    struct child *child = process->data;
    if (!child->plan.foreground)
        child_signal(child, SIGKILL);
    guardian_forget(&child->launcher->guardian, signal_target(child));
    child->launcher->children--;
    release(child);
    child->plan.on_exit(child->plan.context, (int)status, signal);
}

static void offer_address_room(uv_handle_t *pipe, size_t wanted, uv_buf_t *room)
{
    (void)wanted;
    char *text = ((struct child *)pipe->data)->address.text;
    const size_t length = strlen(text);
    *room = uv_buf_init(text + length, (unsigned)(TEXT_SIZE - 1 - length));
}

static void on_address_read(uv_stream_t *pipe, ssize_t count, const uv_buf_t *room)
{
    (void)room;
    struct child *child = pipe->data;
    char *end = strchr(child->address.text, '\n');
    if (count < 0 || end != NULL)
        uv_read_stop(pipe);
    if (end == NULL)
        return;
    *end = '\0';
    if (child->plan.on_listening != NULL)
        child->plan.on_listening(child->plan.context, child->address.text);
}

/* These would point a child at some other bus than the one that it is started for. */
static bool is_withheld(const char *setting)
{
    static const char *const names[] = {"MULTIBUS_CONNECT=", "MULTIBUS_BOARD=", "MULTIBUS_KEY=",
                                        "MULTIBUS_SEED=", "MULTIBUS_COMMAND="};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        if (strncmp(setting, names[i], strlen(names[i])) == 0)
            return true;
    return false;
}

/* The caller frees the array, but not its strings. */
static const char **environment_with(const char *const *settings)
{
    size_t count = 0;
    while (environ[count] != NULL)
        count++;
    const char **environment = calloc(count + MAX_SETTINGS + 1, sizeof *environment);
    if (environment == NULL)
        return NULL;
    const char **next = environment;
    for (size_t i = 0; i < count; i++)
        if (!is_withheld(environ[i]))
            *next++ = environ[i];
    while (*settings != NULL)
        *next++ = *settings++;
    return environment;
}

static uv_stdio_container_t stream_for(int descriptor)
{
    return (uv_stdio_container_t){descriptor == LAUNCH_NO_FILE ? UV_IGNORE : UV_INHERIT_FD,
                                  {.fd = descriptor}};
}

static int spawn(struct child *child, const struct invocation *invocation, const char **environment)
{
    uv_stdio_container_t streams[] = {
        stream_for(child->plan.input),
        stream_for(child->plan.output),
        stream_for(child->plan.errors),
        [ADDRESS_FD] = {UV_CREATE_PIPE | UV_WRITABLE_PIPE, {(uv_stream_t *)&child->address_pipe}},
        [GONE_FD] = stream_for(child->plan.gone > 0 ? child->plan.gone : LAUNCH_NO_FILE),
    };
    const uv_process_options_t options = {
        .exit_cb = on_process_exit,
        .file = invocation->arguments[0],
        .args = (char **)invocation->arguments,
        .env = (char **)environment,
        .flags = child->plan.foreground ? 0 : UV_PROCESS_DETACHED,
        .stdio_count = invocation->is_daemon ? GONE_FD + 1 : ADDRESS_FD,
        .stdio = streams,
    };
    uv_loop_t *loop = child->launcher->loop;
    uv_timer_init(loop, &child->patience);
    uv_pipe_init(loop, &child->address_pipe, 0);
    child->process.data = child->patience.data = child->address_pipe.data = child;
    const int result = uv_spawn(loop, &child->process, &options);
    if (result != 0)
        release(child);
    else if (invocation->is_daemon)
        uv_read_start((uv_stream_t *)&child->address_pipe, offer_address_room, on_address_read);
    return result;
}

static struct child *launch(struct launcher *launcher, struct invocation *invocation,
                            const struct child_plan *plan, struct text *error)
{
    struct path program;
    if (!program_find(invocation->program, &program, error))
        return NULL;
    invocation->arguments[0] = program.text;
    const bool fits = launcher->children < GUARDIAN_MAX_WARDS && invocation->count < MAX_ARGUMENTS;
    const char **environment = fits ? environment_with(invocation->settings) : NULL;
    struct child *child = environment != NULL ? malloc(sizeof *child) : NULL;
    int result = fits ? UV_ENOMEM : UV_E2BIG;
    if (child != NULL) {
        *child = (struct child){.launcher = launcher, .plan = *plan};
        result = spawn(child, invocation, environment);
    }
    free(environment);
    invocation->arguments[0] = NULL;
    if (result != 0) {
        text_set(error, "cannot run %s: %s", program.text, uv_strerror(result));
        return NULL;
    }
    launcher->children++;
    guardian_watch(&launcher->guardian, signal_target(child));
    return child;
}

static void add_arguments(struct invocation *invocation, const char *const *arguments)
{
    while (*arguments != NULL && invocation->count < MAX_ARGUMENTS)
        invocation->arguments[++invocation->count] = *arguments++;
}

static void add_option(struct invocation *invocation, const char *name, const char *value)
{
    if (value != NULL)
        add_arguments(invocation, (const char *[]){name, value, NULL});
}

struct child *launch_daemon(struct launcher *launcher, const char *const *arguments,
                            const struct child_plan *plan, struct text *error)
{
    struct invocation invocation = {.program = "multibusd", .is_daemon = true};
    add_option(&invocation, "--address-fd", "3");
    add_option(&invocation, "--gone-fd", plan->gone > 0 ? "4" : NULL);
    add_arguments(&invocation, arguments);
    return launch(launcher, &invocation, plan, error);
}

struct child *launch_tool(struct launcher *launcher, const char *const *arguments,
                          const struct child_plan *plan, struct text *error)
{
    struct invocation invocation = {.program = "multibus"};
    add_arguments(&invocation, arguments);
    return launch(launcher, &invocation, plan, error);
}

struct child *launch_board(struct launcher *launcher, const struct board_plan *board,
                           const struct child_plan *plan, struct text *error)
{
    struct text seed;
    text_set(&seed, "MULTIBUS_SEED=%" PRIu64, board->seed);
    struct invocation invocation = {.program = "multibus", .settings = {seed.text}};
    add_arguments(&invocation, (const char *[]){"board", "--quiet", NULL});
    add_option(&invocation, "--connect", board->address);
    add_option(&invocation, "--sync", board->sync);
    add_option(&invocation, "--key", board->key);
    add_arguments(&invocation, (const char *[]){"--", board->system_path, board->name, NULL});
    return launch(launcher, &invocation, plan, error);
}
