#include "hardware/processor.h"

static void complete(struct processor *processor)
{
    processor->position++;
    processor->begun = false;
}

static void answer(struct processor *processor, struct step_queue *queue, uint64_t value)
{
    uint64_t *step = step_at(queue, processor->position);
    const uint64_t bits = step_answer_bits(*step);
    const uint64_t answered = (*step & ~bits) | (value << STEP_DATA_SHIFT & bits);
    complete(processor);
    if (bits == 0 || ((*step & STEP_GUESSED) && answered == *step))
        return;
    if (*step & STEP_GUESSED) {
        queue->news |= NEWS_WRONG_GUESS;
        queue->end = processor->position;
    }
    queue->news |= NEWS_ANSWER;
    if (!queue->read_only)
        *step = answered & ~STEP_GUESSED;
}

static bool begin(struct processor *processor, const struct step_queue *queue)
{
    if (processor->begun)
        return true;
    if (processor->position >= queue->end)
        return false;
    processor->begun = true;
    processor->idle = step_delay(*step_at(queue, processor->position));
    return true;
}

/* Does a step that no pin can show, if it is one. */
static bool act_unseen(struct processor *processor, struct step_queue *queue, uint64_t step)
{
    const bool t4_to_come = processor->phase == PHASE_LOCKED_T4;
    switch (step_kind(step)) {
    case STEP_WAITS:
        answer(processor, queue, processor->waits);
        return true;
    case STEP_CLOCKS:
        answer(processor, queue, processor->clocks + t4_to_come);
        return true;
    case STEP_PAUSE:
        queue->news |= NEWS_ANSWER;
        break;
    case STEP_PC:
        processor->pc = step_address(step) + 1;
        break;
    case STEP_IDLE:
    case STEP_INPUT:
    case STEP_OUTPUT:
        break;
    default:
        return false;
    }
    complete(processor);
    return true;
}

static void act(struct processor *processor, struct step_queue *queue, uint64_t step)
{
    switch (step_kind(step)) {
    case STEP_LOOK:
        answer(processor, queue, processor->sensed);
        return;
    case STEP_SLEEP:
        processor->phase = PHASE_SLEEP;
        processor->idle = step_address(step);
        return;
    case STEP_HALT:
        processor->phase = PHASE_HALT;
        break;
    case STEP_LOCK:
    case STEP_UNLOCK:
        processor->locked = step_kind(step) == STEP_LOCK;
        break;
    case STEP_DRIVE:
        processor->driven = (uint8_t)step_data(step);
        break;
    case STEP_FINISH:
        processor->locked = false;
        processor->driven = 0;
        processor->phase = PHASE_LAST_HALT;
        break;
    case STEP_FAIL:
        processor->phase = PHASE_FAILED;
        break;
    default:
        if (!act_unseen(processor, queue, step))
            complete(processor);
        return;
    }
    complete(processor);
}

/* LOCK drops in the T4 of the last locked cycle, so that a rival can get in before the next. */
static bool look_past_locked_cycle(struct processor *processor, struct step_queue *queue)
{
    while (begin(processor, queue)) {
        const uint64_t step = *step_at(queue, processor->position);
        if (processor->idle == 0 && act_unseen(processor, queue, step))
            continue;
        const bool releases = step_kind(step) == STEP_UNLOCK || step_kind(step) == STEP_FINISH;
        processor->locked = processor->idle != 0 || !releases;
        processor->phase = PHASE_T4;
        return true;
    }
    return false;
}

bool processor_take_steps(struct processor *processor, struct step_queue *queue)
{
    if (processor->phase == PHASE_LOCKED_T4)
        return look_past_locked_cycle(processor, queue);
    while (processor->phase == PHASE_NEXT_STEP) {
        if (!begin(processor, queue))
            return false;
        const uint64_t step = *step_at(queue, processor->position);
        if (processor->idle != 0) {
            processor->phase = PHASE_IDLE;
        } else if (step_is_transfer(step)) {
            processor->cycle = step;
            processor->phase = PHASE_T1;
        } else {
            act(processor, queue, step);
        }
    }
    return true;
}

void processor_set_ready(struct processor *processor, struct step_queue *queue, uint16_t data)
{
    processor->phase = PHASE_READY;
    answer(processor, queue, data);
}

void processor_wake(struct processor *processor, struct step_queue *queue)
{
    processor->served = false;
    processor->idle = 0;
    processor->phase = PHASE_NEXT_STEP;
    answer(processor, queue, processor->sensed);
}

/* The reset takes a place among the steps, so that positions only grow and a replay meets it. */
void processor_reset(struct processor *processor, struct step_queue *queue)
{
    if (processor->phase != PHASE_RESET) {
        uint64_t *step = step_at(queue, processor->position);
        const bool recorded = processor->position < queue->end && (*step & STEP_RESET);
        if (!queue->read_only)
            *step = (processor->begun ? *step : (uint64_t)STEP_IDLE) | STEP_RESET;
        complete(processor);
        if (!recorded)
            queue->end = processor->position;
        queue->news |= NEWS_RESET;
    }
    *processor = (struct processor){.phase = PHASE_RESET,
                                    .held = true,
                                    .position = processor->position,
                                    .clocks = processor->clocks,
                                    .waits = processor->waits};
}
