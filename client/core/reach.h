/* How far ahead of the bus a board may run, in its own clocks.
 *
 * All that it runs beyond a wrong guess is wasted, and on a busy host is taken from other boards.
 * Wrong guesses come in patterns, so it stops just past each distance at which one came of late. */
#ifndef CORE_REACH_H
#define CORE_REACH_H

#include <stdint.h>

enum {
    LEAST_REACH = 512,
    REMEMBERED_RUNS = 4
};

struct reach {
    uint64_t most;
    uint64_t allowed;  /* beyond what is confirmed */
    uint64_t good_run; /* confirmed since the last wrong guess */
    uint64_t runs[REMEMBERED_RUNS];
    uint64_t wrong_guesses;
};

struct reach reach_up_to(uint64_t most);
void reach_confirm(struct reach *reach, uint64_t clocks);
void reach_note_wrong_guess(struct reach *reach);

#endif
