#include "worker.h"

#include <multibus/cycles.h>

enum {
    CALLS_IN_ROUND = 5
};

const char two_boards[] = "[board left]\ncpu = external\n"
                          "[board right]\ncpu = external\nclk = 8MHz\n";

static multibus_result next_call(struct worker *worker)
{
    if (worker->calls == 0)
        return multibus_attach(worker->board);
    if (worker->calls > ROUNDS * CALLS_IN_ROUND)
        return multibus_finish(worker->board);
    switch (worker->calls % CALLS_IN_ROUND) {
    case 1:
        return multibus_lock(worker->board, true);
    case 2:
        return multibus_read(worker->board, SHARED, MULTIBUS_WORD, &worker->value);
    case 3:
        return multibus_write(worker->board, SHARED, MULTIBUS_WORD, (uint16_t)(worker->value + 1));
    case 4:
        return multibus_lock(worker->board, false);
    default:
        return multibus_idle(worker->board, 7);
    }
}

multibus_result worker_call(struct worker *worker)
{
    worker->result = next_call(worker);
    worker->calls += worker->result == MULTIBUS_OK;
    return worker->result;
}

multibus_result worker_run(struct worker *worker)
{
    while (worker_call(worker) == MULTIBUS_OK)
        continue;
    return worker->result;
}

static void *run_thread(void *worker)
{
    worker_run(worker);
    return NULL;
}

void worker_start_thread(struct worker *worker)
{
    ck_assert_int_eq(pthread_create(&worker->thread, NULL, run_thread, worker), 0);
}

void worker_join(struct worker *worker)
{
    pthread_join(worker->thread, NULL);
    CHECK_RESULT(worker->board, worker->result, MULTIBUS_ENDED);
    multibus_free(worker->board);
}
