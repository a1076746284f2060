/* The system file. */
#ifndef SYSTEM_FILE_H
#define SYSTEM_FILE_H

#include "hardware/limits.h"
#include "stream/message.h"
#include "system.pb-c.h"
#include "system/policy.h"

/* How a board is started. Each is NULL where the file gives none. */
struct board_launch {
    char *script;  /* a path */
    char *command; /* for sh -c, run in the file's directory */
    char *sync;    /* lockstep, lookahead or runahead */
};

/* Paths are usable from the working directory. */
struct system_file {
    Multibus__System *system;
    struct policy policy;
    char *directory;
    char *listen;      /* never NULL */
    char *key;         /* the path of the boards' key, or NULL */
    char *control_key; /* likewise for control */
    bool insecure;
    struct board_launch launches[MAX_BOARDS];
};

enum system_file_depth {
    SYSTEM_FILE_WHOLE,
    SYSTEM_FILE_NO_IMAGES /* for a board's host, which need not have the images and inputs */
};

/* NULL on failure, with "FILE:LINE: cause". */
struct system_file *system_file_load(const char *path, enum system_file_depth depth,
                                     struct message *error);
void system_file_free(struct system_file *file);

#endif
