#include "core/saves.h"

#include <inttypes.h>

#include "core/call.h"
#include "core/forecast.h"
#include "core/guesses.h"
#include "core/history.h"
#include "core/map.h"
#include "core/session.h"

/* An input is a step with its size, then steps with this many bytes each. */
enum {
    INPUT_BYTES = 5
};

/* A position follows two notes of what the library keeps for the processor, and a pause. */
enum {
    POSITION_STEPS = 3,
    CONTROL_SHIFT = 8,
    HAS_KEY_SHIFT = 16,
    KEYS_ENDED_SHIFT = 17,
    OFFSET_SHIFT = 18
};

/* Where the board's own master has passed the pause, the hub has yet to hear of it. */
static multibus_result await_journal(multibus_board *board)
{
    multibus_result result = MULTIBUS_OK;
    while (result == MULTIBUS_OK && board->history.added.size > 0 &&
           board->execution.cursor == board->log.queue.end) {
        forecast_send_history(board);
        result = session_wait(board);
    }
    return result;
}

static void record_input(multibus_board *board, const uint8_t *bytes, size_t size)
{
    log_input(board, size);
    for (size_t start = 0; start < size; start += INPUT_BYTES) {
        uint64_t value = 0;
        for (size_t i = earlier(start + INPUT_BYTES, size); i-- > start;)
            value = value << 8 | bytes[i];
        log_input(board, value);
    }
}

static multibus_result recall_value(multibus_board *board, uint64_t *value)
{
    uint64_t step = 0;
    bool recalled = false;
    const multibus_result result = log_recall(board, &step, &recalled);
    if (result != MULTIBUS_OK)
        return result;
    if (!recalled)
        return result_set(board, MULTIBUS_DIVERGED, "the journal has only part of an input");
    *value = step_value(step);
    step = step_with_value(STEP_INPUT, *value);
    return log_step(board, &step);
}

static multibus_result recall_input(multibus_board *board, uint8_t *bytes, size_t capacity,
                                    size_t *size)
{
    uint64_t length = 0;
    uint64_t value = 0;
    multibus_result result = recall_value(board, &length);
    if (result == MULTIBUS_OK && length > capacity)
        return result_set(board, MULTIBUS_DIVERGED,
                          "the input at step %" PRIu64 " had %" PRIu64
                          " bytes, and has room for %zu",
                          board->execution.cursor, length, capacity);
    for (size_t i = 0; i < length && result == MULTIBUS_OK; i++, value >>= 8) {
        if (i % INPUT_BYTES == 0)
            result = recall_value(board, &value);
        bytes[i] = (uint8_t)value;
    }
    if (result == MULTIBUS_OK)
        *size = length;
    return result;
}

multibus_result multibus_input(multibus_board *board, void *bytes, size_t capacity, size_t *size,
                               bool *replayed)
{
    uint64_t step = 0;
    bool recalled = false;
    multibus_result result = call_begin(board);
    if (*size > capacity || *size > TRANSFER_LIMIT)
        result = result_set(board, MULTIBUS_MISUSE,
                            "an input is larger than its room, or than %d bytes", TRANSFER_LIMIT);
    if (result == MULTIBUS_OK)
        result = log_pause(board);
    /* Inputs take no time, so no hold would carry a run of them to the hub. */
    if (result == MULTIBUS_OK && buffer_word_count(&board->history.added) > MAX_STEPS_AHEAD / 2)
        result = await_journal(board);
    if (result == MULTIBUS_OK)
        result = log_recall(board, &step, &recalled);
    if (result == MULTIBUS_OK && recalled)
        result = recall_input(board, bytes, capacity, size);
    else if (result == MULTIBUS_OK)
        record_input(board, bytes, *size);
    if (replayed != NULL)
        *replayed = result == MULTIBUS_OK && recalled;
    return call_return(board, result);
}

static uint64_t console_note(const struct execution *execution)
{
    const struct device *console = &execution->console;
    if (console->kind == NULL)
        return 0;
    return device_get(console, device_field_named(console, "received")) |
           device_get(console, device_field_named(console, "control")) << CONTROL_SHIFT |
           device_get(console, device_field_named(console, "full")) << HAS_KEY_SHIFT |
           (uint64_t)execution->keys_ended << KEYS_ENDED_SHIFT |
           (uint64_t)console->input_offset << OFFSET_SHIFT;
}

static void restore_console(struct execution *execution, uint64_t note)
{
    struct device *console = &execution->console;
    if (console->kind == NULL)
        return;
    device_set(console, device_field_named(console, "received"), (uint8_t)note);
    device_set(console, device_field_named(console, "control"), (uint8_t)(note >> CONTROL_SHIFT));
    device_set(console, device_field_named(console, "full"), note >> HAS_KEY_SHIFT & 1);
    execution->keys_ended = note >> KEYS_ENDED_SHIFT & 1;
    console->input_offset = (uint32_t)(note >> OFFSET_SHIFT);
}

static multibus_result mark_position(multibus_board *board)
{
    uint64_t notes[] = {step_with_value(STEP_INPUT, console_note(&board->execution)),
                        step_with_value(STEP_INPUT, board->execution.window_address)};
    multibus_result result = MULTIBUS_OK;
    for (size_t i = 0; i < sizeof notes / sizeof notes[0] && result == MULTIBUS_OK; i++)
        result = log_step(board, &notes[i]);
    if (result == MULTIBUS_OK)
        result = log_pause(board);
    return result == MULTIBUS_OK ? await_journal(board) : result;
}

static uint64_t step_before(const multibus_board *board, uint64_t position, uint64_t distance)
{
    return position >= distance ? *step_at(&board->log.queue, position - distance) : 0;
}

multibus_result saves_restore(multibus_board *board, uint64_t position)
{
    const multibus_result result = history_skip_to(board, position);
    if (result != MULTIBUS_OK)
        return result;
    if (board->log.queue.end < position)
        return result_set(
            board, MULTIBUS_REFUSED,
            "the save state is at step %" PRIu64 ", and %s ends at step %" PRIu64, position,
            board->journalled ? "the journal" : "with no --journal the daemon's record",
            board->log.queue.end);
    const uint64_t console = step_before(board, position, POSITION_STEPS);
    const uint64_t window = step_before(board, position, POSITION_STEPS - 1);
    if (step_kind(console) != STEP_INPUT || step_kind(window) != STEP_INPUT ||
        step_before(board, position, 1) != STEP_PAUSE)
        return result_set(board, MULTIBUS_REFUSED,
                          "the save state is at step %" PRIu64
                          ", where this run took no position: it is of another run",
                          position);
    restore_console(&board->execution, step_value(console));
    board->execution.window_address = (uint32_t)step_value(window);
    board->execution.halted = true;
    return MULTIBUS_OK;
}

multibus_result multibus_position(multibus_board *board, uint64_t *position)
{
    struct execution *execution = &board->execution;
    multibus_result result = call_begin(board);
    if (result == MULTIBUS_OK && execution->locked)
        result = result_set(board, MULTIBUS_MISUSE, "a position cannot be taken under LOCK");
    if (result == MULTIBUS_OK)
        result = call_return(board, mark_position(board));
    *position = result == MULTIBUS_OK ? execution->cursor : 0;
    if (result == MULTIBUS_OK) {
        /* From here on it makes the steps that a process attaching at this position would. */
        execution->next_look = execution->next_key_poll = 0;
        execution->pc = execution->logged_pc = 0;
        execution->halted = true;
    }
    return result;
}

multibus_result multibus_load(multibus_board *board, uint32_t address, const void *bytes,
                              size_t size)
{
    multibus_result result = result_enter(board, LEVEL_CYCLES);
    for (size_t i = 0; i < size && result == MULTIBUS_OK; i++) {
        const uint32_t at = (uint32_t)earlier(address + i, MEMORY_SPACE);
        const struct place place = map_place(board, at);
        if (place.route != ROUTE_OWN || place.bank->memory.rom)
            return result_set(board, MULTIBUS_MISUSE,
                              "the board has no RAM of its own at 0x%" PRIX32, at);
        result = guesses_keep_for_undo(board, &place.bank->memory, at, false);
        if (result == MULTIBUS_OK)
            memory_write(&place.bank->memory, at, false, ((const uint8_t *)bytes)[i]);
    }
    return result;
}
