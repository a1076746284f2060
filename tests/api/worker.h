/* A processor that adds to the word at SHARED under LOCK, one library call at a time. */
#ifndef API_WORKER_H
#define API_WORKER_H

#include <pthread.h>

#include "daemon.h"

enum {
    ROUNDS = 20
};

/* Two boards, "left" and "right". */
extern const char two_boards[];

struct worker {
    multibus_board *board;
    unsigned calls; /* that have succeeded */
    uint16_t value;
    multibus_result result;
    pthread_t thread;
};

multibus_result worker_call(struct worker *worker);
/* Calls until one does not succeed. */
multibus_result worker_run(struct worker *worker);

void worker_start_thread(struct worker *worker);
/* Checks that the run ended well, and frees the board. */
void worker_join(struct worker *worker);

#endif
