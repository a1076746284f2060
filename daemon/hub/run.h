/* The run: one machine, from its start to its end, and the words for how it ended.
 *
 * An ending goes through two stages. First it has an outcome, and the machine stands still. Then it
 * is recorded, and only from there on may anybody be told. The first outcome stands, but that the
 * daemon's own failure replaces any: it is never recorded or told, so that the boards wait for the
 * next daemon.
 */
#ifndef HUB_RUN_H
#define HUB_RUN_H

#include "control.pb-c.h"
#include "hub/log.h"
#include "machine/machine.h"

struct run {
    Multibus__System system; /* a shallow copy of the host's, whose rules a journal may replace */
    struct machine *machine;
    const struct hub_log *log;
    uint64_t id;
    bool started;
    uint32_t starved; /* the boards that the next tick was last found to wait for */
    Multibus__Outcome outcome;
    struct text ending;
    bool recorded;
    bool cut_short; /* a replay has reached --until, and its journal goes on */
};

/* The run must not move. False if memory ran out. */
bool run_create(struct run *run, const Multibus__System *system, uint64_t id,
                const struct hub_log *log);
void run_free(struct run *run);

/* Before its first tick, it becomes the run of a journal. False if memory ran out. */
bool run_adopt(struct run *run, uint64_t id, Multibus__Rules rules);
/* It takes the machine, and frees the one that it had. */
void run_replace_machine(struct run *run, struct machine *machine);

void run_start(struct run *run);
void run_wait_for(struct run *run, uint32_t boards);

static inline uint64_t run_bclks(const struct run *run)
{
    return machine_bclks(run->machine, 0);
}

/* The tick of a BCLK of the first bus; NEVER if no run gets that far. */
static inline uint64_t run_tick(const struct run *run, uint64_t bclk)
{
    return chassis_tick(&run->machine->chassis, 0, bclk);
}

static inline bool run_has_ended(const struct run *run)
{
    return run->outcome != MULTIBUS__OUTCOME__RUNNING;
}

/* Whether the daemon itself has failed. */
bool run_is_abandoned(const struct run *run);
/* As hub_ending_is_final. */
bool outcome_is_final(Multibus__Outcome outcome);

void run_end(struct run *run, Multibus__Outcome outcome, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void run_end_at_until(struct run *run);
void run_end_as_stuck(struct run *run);
void run_end_without_memory(struct run *run);
/* For the end that the machine has come to. If that is a board's failure, `cause` and `shadow` are
 * what the lowest failed board said of it. */
void run_end_with_machine(struct run *run, const char *cause, bool shadow);

void run_mark_recorded(struct run *run);
/* Gives it the ending that a journal has. */
void run_end_as_recorded(struct run *run, Multibus__Outcome outcome, const char *words);
void run_cut_short(struct run *run);
/* Lets it go on, if its ending is not final. */
void run_take_up(struct run *run);

struct text run_describe_breach(const struct run *run, uint32_t bus, enum rule rule);

#endif
