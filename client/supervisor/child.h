/* One of Multibus's programs, as a child of this process. */
#ifndef SUPERVISOR_CHILD_H
#define SUPERVISOR_CHILD_H

#include <uv.h>

#include "base/text.h"

struct child;

enum {
    NO_FILE = -1,         /* for a standard stream, /dev/null */
    CHILD_ADDRESS_FD = 3, /* where a child with `on_address` writes a line */
    CHILD_EXTRA_FD = 4,   /* the first of its `extra_files` */
    CHILD_EXTRA_FILES = 2
};

struct child_streams {
    int input; /* descriptors, or NO_FILE */
    int output;
    int errors;
    /* It shares this process's terminal signals. Otherwise it leads a process group, and all of the
     * group gets its signals and ends with it. */
    bool foreground;
};

struct process_end {
    int status;
    int signal; /* 0 if it exited by itself */
};

struct child_plan {
    const char *program;          /* beside this one */
    const char *const *arguments; /* those after its name, up to a NULL */
    const char *setting;          /* NAME=VALUE for its environment, or NULL */
    struct child_streams streams;
    int extra_files[CHILD_EXTRA_FILES];
    size_t extra_count;
    void *context;
    void (*on_exit)(void *context, struct process_end end); /* the child no longer exists */
    void (*on_address)(void *context, const char *address); /* may be NULL */
};

/* NULL on failure. The child frees itself when it has exited. */
struct child *child_start(uv_loop_t *loop, const struct child_plan *plan, struct text *error);

/* The process, or minus its group, as kill() takes it. */
pid_t child_target(const struct child *child);
/* SIGTERM now, and SIGKILL if it is still there after `patience_ms`; with 0, SIGKILL at once. A
 * later call can shorten the patience, but never lengthens it. */
void child_end(struct child *child, uint64_t patience_ms);

#endif
