/* The processor's side of a master: it turns steps into T-states, one clock at a time. */
#ifndef HARDWARE_PROCESSOR_H
#define HARDWARE_PROCESSOR_H

#include "hardware/step.h"

/* What the present clock is. Journals hold these numbers. */
enum phase {
    PHASE_NEXT_STEP = 0, /* not known before the next step is */
    PHASE_LOCKED_T4 = 1, /* T4, but whether LOCK drops in it depends on the next step */
    PHASE_IDLE = 2,
    PHASE_T1 = 3,
    PHASE_NOT_READY = 4, /* T2 or a wait state */
    PHASE_READY = 5,     /* likewise, and the last */
    PHASE_T3 = 6,
    PHASE_T4 = 7,
    PHASE_HALT = 8,
    PHASE_SLEEP = 9,
    PHASE_LAST_HALT = 10,
    PHASE_FINISHED = 11,
    PHASE_FAILED = 12,
    PHASE_RESET = 13
};

struct processor {
    enum phase phase;
    uint64_t position; /* steps complete */
    bool begun;        /* the step at `position` has been taken from the queue */
    uint64_t idle;     /* clocks left of its delay or its sleep */
    uint64_t cycle;    /* the step of the latest transfer */
    bool locked;
    bool held;      /* by INIT */
    bool served;    /* addressed as a slave since it last slept */
    uint8_t sensed; /* its INT lines at the last BCLK */
    uint8_t driven;
    uint32_t pc; /* plus 1; 0 if it gave none */
    uint64_t clocks;
    uint64_t waits;
};

/* Takes steps until the present clock is known. False if the queue ran out first. */
bool processor_take_steps(struct processor *processor, struct step_queue *queue);

/* The command of the present transfer has ended. */
void processor_set_ready(struct processor *processor, struct step_queue *queue, uint16_t data);

/* A sleep ends with this clock. */
void processor_wake(struct processor *processor, struct step_queue *queue);

/* INIT strikes. */
void processor_reset(struct processor *processor, struct step_queue *queue);

static inline bool processor_needs_steps(const struct processor *processor)
{
    return processor->phase <= PHASE_LOCKED_T4;
}

static inline bool processor_is_in_cycle(const struct processor *processor)
{
    return processor->phase >= PHASE_T1 && processor->phase <= PHASE_READY;
}

static inline uint32_t processor_status(const struct processor *processor)
{
    if (processor_is_in_cycle(processor))
        return step_kind(processor->cycle);
    const bool halting = processor->phase == PHASE_HALT || processor->phase == PHASE_LAST_HALT;
    return halting ? I8289_HALT : I8289_PASSIVE;
}

/* How many falling edges of CLK will only be counted, if its inputs stay. UINT64_MAX for all. */
static inline uint64_t processor_quiet_clocks(const struct processor *processor)
{
    switch (processor->phase) {
    case PHASE_IDLE:
        return processor->idle - 1;
    case PHASE_SLEEP: /* with no limit `idle` is 0, and this wraps to all */
        return processor->sensed != 0 || processor->served ? 0 : processor->idle - 1;
    case PHASE_NOT_READY:
    case PHASE_FINISHED:
    case PHASE_FAILED:
        return UINT64_MAX;
    case PHASE_RESET:
        return processor->held ? UINT64_MAX : 0;
    default:
        return 0;
    }
}

static inline void processor_pass_quiet_clocks(struct processor *processor, uint64_t clocks)
{
    processor->clocks += clocks;
    if (processor->phase == PHASE_NOT_READY)
        processor->waits += clocks;
    else if (processor->idle != 0)
        processor->idle -= clocks;
}

/* A falling edge of CLK in PHASE_T1, PHASE_READY or PHASE_T3. */
static inline void processor_coast(struct processor *processor)
{
    processor->clocks++;
    if (processor->phase == PHASE_T1)
        processor->phase = PHASE_NOT_READY;
    else if (processor->phase == PHASE_READY)
        processor->phase = PHASE_T3;
    else
        processor->phase = processor->locked ? PHASE_LOCKED_T4 : PHASE_T4;
}

/* A falling edge of CLK. */
static inline void processor_end_clock(struct processor *processor, struct step_queue *queue)
{
    if (processor_quiet_clocks(processor) > 0) {
        processor_pass_quiet_clocks(processor, 1);
        return;
    }
    if (processor->phase >= PHASE_T1 && processor->phase <= PHASE_T3) {
        processor_coast(processor);
        if (processor->phase == PHASE_NOT_READY && step_route(processor->cycle) == ROUTE_OWN)
            processor_set_ready(processor, queue, 0);
        return;
    }
    processor->clocks++;
    switch (processor->phase) {

    case PHASE_LAST_HALT:
        processor->phase = PHASE_FINISHED;
        break;
    case PHASE_SLEEP:
        processor_wake(processor, queue);
        break;
    case PHASE_IDLE:
        processor->idle = 0;
        processor->phase = PHASE_NEXT_STEP;
        break;
    default:
        processor->phase = PHASE_NEXT_STEP;
    }
}

#endif
