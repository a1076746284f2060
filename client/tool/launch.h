/* Starts a daemon and boards as processes, none of which outlives this one however it ends. */
#ifndef TOOL_LAUNCH_H
#define TOOL_LAUNCH_H

#include <uv.h>

#include "base/text.h"

struct launcher;
struct child;

enum {
    LAUNCH_NO_FILE = -1 /* /dev/null */
};

struct child_plan {
    int input; /* descriptors for its standard streams, or LAUNCH_NO_FILE */
    int output;
    int errors;
    int gone; /* a descriptor for a daemon's --gone-fd, or 0 */
    /* It shares this process's terminal signals. Otherwise it leads a process group, and all of the
     * group gets its signals and ends with it. */
    bool foreground;
    /* `signal` is 0 if it exited by itself. The child no longer exists. */
    void (*on_exit)(void *context, int status, int signal);
    /* A daemon accepts connections at `address`, which is valid during the call. It may be NULL. */
    void (*on_listening)(void *context, const char *address);
    void *context;
};

struct board_plan {
    const char *system_path;
    const char *name;
    const char *address;
    const char *sync; /* NULL for the system file's */
    const char *key;  /* likewise */
    uint64_t seed;    /* for MULTIBUS_SEED */
};

/* It forks, so call it before any thread starts. One serves any number of runs. NULL on failure. */
struct launcher *launcher_create(uv_loop_t *loop, struct text *error);
/* Only once every child has exited and the loop has run dry. */
void launcher_free(struct launcher *launcher);

/* Starts multibusd with these arguments, which end with NULL. NULL on failure. */
struct child *launch_daemon(struct launcher *launcher, const char *const *arguments,
                            const struct child_plan *plan, struct text *error);

/* Starts a board of any cpu, or an external board's command. Our own boards leave it to the daemon
 * to say why a run failed. NULL on failure. */
struct child *launch_board(struct launcher *launcher, const struct board_plan *board,
                           const struct child_plan *plan, struct text *error);

/* Starts another command of this tool, such as `jitter`. The arguments begin with its name. */
struct child *launch_tool(struct launcher *launcher, const char *const *arguments,
                          const struct child_plan *plan, struct text *error);

void child_signal(struct child *child, int signal);
/* SIGTERM now, and SIGKILL if it is still there after `patience_ms`. */
void child_end(struct child *child, uint64_t patience_ms);

#endif
