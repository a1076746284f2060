#include "core/reach.h"

#include "bus/timeline.h"

enum {
    MARGIN_PER_RUN = 16
};

struct reach reach_up_to(uint64_t most)
{
    return (struct reach){.most = later(most, LEAST_REACH), .allowed = later(most, LEAST_REACH)};
}

void reach_confirm(struct reach *reach, uint64_t clocks)
{
    reach->good_run += clocks;
    if (reach->wrong_guesses == 0)
        return;
    uint64_t next_stop = NEVER;
    uint64_t last_stop = 0;
    for (uint32_t i = 0; i < REMEMBERED_RUNS; i++) {
        if (reach->runs[i] >= reach->good_run)
            next_stop = earlier(next_stop, reach->runs[i]);
        else
            last_stop = later(last_stop, reach->runs[i]);
    }
    /* Past them all, it triples its distance with each round trip. */
    const uint64_t distance =
        next_stop != NEVER ? next_stop - reach->good_run : 2 * (reach->good_run - last_stop);
    reach->allowed =
        earlier(distance + reach->good_run / MARGIN_PER_RUN + LEAST_REACH, reach->most);
}

void reach_note_wrong_guess(struct reach *reach)
{
    reach->runs[reach->wrong_guesses++ % REMEMBERED_RUNS] = reach->good_run;
    reach->good_run = 0;
    reach_confirm(reach, 0);
}
