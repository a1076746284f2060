/* The cycle level's reads and writes. */
#include <inttypes.h>

#include "core/call.h"
#include "core/console.h"
#include "core/guesses.h"
#include "core/map.h"

enum {
    WINDOW_STEP = 4096
};

struct transfer {
    enum step_kind kind;
    uint32_t address;
    bool word;
    uint16_t value;
};

static inline bool writes(const struct transfer *transfer)
{
    return transfer->kind == STEP_WRITE || transfer->kind == STEP_OUT;
}

static inline uint64_t step_of(const struct transfer *transfer, enum route route)
{
    return step_with_address(transfer->kind, transfer->address,
                             writes(transfer) ? transfer->value : 0) |
           (uint64_t)route << STEP_ROUTE_SHIFT | (transfer->word ? STEP_WORD : 0);
}

static multibus_result log_cycle(multibus_board *board, uint64_t *step)
{
    board->execution.clocks += CYCLE_CLOCKS;
    board->execution.halted = false;
    return log_step(board, step);
}

/* To the arbiter an own cycle is like idle clocks, except next to HALT or under LOCK. */
static inline bool shows_own_cycle(const multibus_board *board)
{
    return (board->map.shows_own_cycles || board->execution.halted || board->execution.locked) &&
           !board->map.shows_no_own_cycle;
}

static inline multibus_result own_cycle(multibus_board *board, const struct transfer *transfer)
{
    const struct map *map = &board->map;
    if (shows_own_cycle(board)) {
        uint64_t step = step_of(transfer, ROUTE_OWN);
        if (master_accepts(&board->wiring, step))
            return log_cycle(board, &step);
    }
    const bool data = transfer->kind == STEP_READ || transfer->kind == STEP_WRITE;
    return log_idle(board, data ? map->own_data_clocks : CYCLE_CLOCKS);
}

static multibus_result bus_cycle(multibus_board *board, struct transfer *transfer, uint64_t step)
{
    struct execution *execution = &board->execution;
    multibus_result result = MULTIBUS_OK;
    if (board->journalled && transfer->kind != STEP_FETCH &&
        execution->pc != execution->logged_pc) {
        uint64_t note = step_with_address(STEP_PC, execution->pc - 1, 0);
        execution->logged_pc = execution->pc;
        result = log_step(board, &note);
    }
    if (result == MULTIBUS_OK)
        result = log_cycle(board, &step);
    transfer->value = step_data(step);
    return result;
}

static inline multibus_result own_memory_cycle(multibus_board *board, struct transfer *transfer,
                                               const struct memory *memory)
{
    if (!writes(transfer)) {
        transfer->value = memory_read(memory, transfer->address, transfer->word);
        return own_cycle(board, transfer);
    }
    const multibus_result result =
        guesses_keep_for_undo(board, memory, transfer->address, transfer->word);
    if (result != MULTIBUS_OK)
        return result;
    memory_write(memory, transfer->address, transfer->word, transfer->value);
    return own_cycle(board, transfer);
}

static inline multibus_result memory_cycle(multibus_board *board, struct transfer *transfer)
{
    const struct place place = map_place(board, transfer->address);
    const struct bank *bank = place.bank;
    if (place.route == ROUTE_OWN)
        return own_memory_cycle(board, transfer, &bank->memory);
    transfer->address = place.address;
    uint64_t step = step_of(transfer, place.route);
    if (!writes(transfer) && bank != NULL && bank->memory.bytes != NULL &&
        (bank->certain || guesses_are_safe(board)))
        step |= STEP_GUESSED |
                step_with_value(0, memory_read(&bank->memory, place.address, transfer->word));
    return bus_cycle(board, transfer, step);
}

static multibus_result set_lock(multibus_board *board, bool locked)
{
    if (board->execution.locked == locked)
        return MULTIBUS_OK;
    board->execution.locked = locked;
    uint64_t step = locked ? STEP_LOCK : STEP_UNLOCK;
    return log_step(board, &step);
}

static multibus_result write_own_port(multibus_board *board, uint32_t port, uint8_t byte)
{
    const Multibus__Board *described = board->described;
    const Multibus__Device *console = board->map.console;
    if (described->has_lock_port && port == described->lock_port)
        return set_lock(board, byte & 1);
    if (described->window != NULL && described->window->has_port && port == described->window->port)
        board->execution.window_address = (uint32_t)byte * WINDOW_STEP;
    else if (console != NULL && map_own_device(board, port) == console)
        return console_write(board, port, byte);
    return MULTIBUS_OK;
}

static multibus_result read_own_port(multibus_board *board, uint32_t port, uint16_t *value)
{
    const Multibus__Device *device = map_own_device(board, port);
    if (device != NULL && device == board->map.console)
        return console_read(board, port, value);
    *value = device != NULL ? (uint16_t)device->value : UINT16_MAX;
    return MULTIBUS_OK;
}

static multibus_result port_cycle(multibus_board *board, struct transfer *transfer)
{
    const enum route route = map_port_route(board, transfer->address);
    if (route != ROUTE_OWN)
        return bus_cycle(board, transfer, step_of(transfer, route));
    const multibus_result result = own_cycle(board, transfer);
    if (result != MULTIBUS_OK)
        return result;
    return writes(transfer) ? write_own_port(board, transfer->address, (uint8_t)transfer->value)
                            : read_own_port(board, transfer->address, &transfer->value);
}

static inline multibus_result cycle(multibus_board *board, struct transfer *transfer)
{
    const uint16_t lanes = transfer->word ? UINT16_MAX : UINT8_MAX;
    transfer->value &= lanes;
    const multibus_result result =
        transfer->kind >= STEP_FETCH ? memory_cycle(board, transfer) : port_cycle(board, transfer);
    transfer->value &= lanes;
    return result;
}

static multibus_result odd_word(multibus_board *board, struct transfer *whole)
{
    const uint32_t space = whole->kind >= STEP_FETCH ? MEMORY_SPACE : IO_SPACE;
    struct transfer halves[] = {
        {whole->kind, whole->address, false, whole->value},
        {whole->kind, (whole->address + 1) % space, false, (uint16_t)(whole->value >> 8)}};
    multibus_result result = MULTIBUS_OK;
    for (size_t i = 0; i < 2 && result == MULTIBUS_OK; i++)
        result = cycle(board, &halves[i]);
    whole->value = (uint16_t)(halves[1].value << 8 | halves[0].value);
    return result;
}

static inline multibus_result transfer(multibus_board *board, enum step_kind kind, uint32_t address,
                                       multibus_width width, uint16_t *value)
{
    struct transfer whole = {kind, address, width == MULTIBUS_WORD, *value};
    multibus_result result = call_begin(board);
    if (address >= MEMORY_SPACE || (width != MULTIBUS_BYTE && width != MULTIBUS_WORD))
        result = result_set(board, MULTIBUS_MISUSE,
                            "address 0x%" PRIX32 " has over 24 bits, or width %d is not 1 or 2",
                            address, (int)width);
    if (result == MULTIBUS_OK)
        result = whole.word && address % 2 != 0 ? odd_word(board, &whole) : cycle(board, &whole);
    result = call_end(board, result);
    *value = result == MULTIBUS_OK ? whole.value : whole.word ? UINT16_MAX : UINT8_MAX;
    return result;
}

/* Most cycles read the board's own memory, and need none of the above. */
static inline multibus_result read_memory(multibus_board *board, enum step_kind kind,
                                          uint32_t address, multibus_width width, uint16_t *value)
{
    const bool single = width == MULTIBUS_BYTE || (width == MULTIBUS_WORD && address % 2 == 0);
    const struct bank *bank = map_near_bank(&board->map, address);
    if (single && bank != NULL && bank->route == ROUTE_OWN &&
        call_only_counts(board, CYCLE_CLOCKS) && !shows_own_cycle(board)) {
        *value = memory_read(&bank->memory, address, width == MULTIBUS_WORD);
        return log_idle(board, kind == STEP_FETCH ? CYCLE_CLOCKS : board->map.own_data_clocks);
    }
    *value = 0;
    return transfer(board, kind, address, width, value);
}

multibus_result multibus_read(multibus_board *board, uint32_t address, multibus_width width,
                              uint16_t *value)
{
    return read_memory(board, STEP_READ, address, width, value);
}

multibus_result multibus_fetch(multibus_board *board, uint32_t address, multibus_width width,
                               uint16_t *value)
{
    return read_memory(board, STEP_FETCH, address, width, value);
}

multibus_result multibus_write(multibus_board *board, uint32_t address, multibus_width width,
                               uint16_t value)
{
    return transfer(board, STEP_WRITE, address, width, &value);
}

multibus_result multibus_in(multibus_board *board, uint16_t port, multibus_width width,
                            uint16_t *value)
{
    *value = 0;
    return transfer(board, STEP_IN, port, width, value);
}

multibus_result multibus_out(multibus_board *board, uint16_t port, multibus_width width,
                             uint16_t value)
{
    return transfer(board, STEP_OUT, port, width, &value);
}

multibus_result multibus_lock(multibus_board *board, bool locked)
{
    const multibus_result result = call_begin(board);
    return result != MULTIBUS_OK ? result : call_end(board, set_lock(board, locked));
}

static multibus_result acknowledge(multibus_board *board, uint16_t *vector)
{
    const bool was_locked = board->execution.locked;
    multibus_result result = set_lock(board, true);
    for (int i = 0; i < 2 && result == MULTIBUS_OK; i++) {
        struct transfer inta = {STEP_INTA, 0, false, UINT8_MAX};
        result = board->described->iob ? own_cycle(board, &inta)
                                       : bus_cycle(board, &inta, step_of(&inta, ROUTE_HOME));
        *vector = inta.value;
    }
    return result == MULTIBUS_OK ? set_lock(board, was_locked) : result;
}

multibus_result multibus_acknowledge(multibus_board *board, uint8_t *vector)
{
    uint16_t value = 0;
    multibus_result result = call_begin(board);
    if (result == MULTIBUS_OK)
        result = call_end(board, acknowledge(board, &value));
    *vector = result == MULTIBUS_OK ? (uint8_t)value : UINT8_MAX;
    return result;
}

void multibus_set_pc(multibus_board *board, uint32_t pc)
{
    board->execution.pc = (pc & MULTIBUS_ADDRESS) + 1;
}
