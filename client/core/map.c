#include "core/map.h"

#include <stdlib.h>
#include <string.h>

#include "core/log.h"
#include "devices/kinds.h"
#include "system/wiring.h"

/* A Z80 reads and writes memory in one clock less than it fetches. */
enum {
    Z80_DATA_CLOCKS = 3
};

static bool create_memory(multibus_board *board, uint32_t index)
{
    const Multibus__Memory *described = board->system->memories[index];
    const bool own = described->place == MULTIBUS__PLACE__ON_BOARD;
    const bool copied = board_runs_ahead(board) && (described->rom || board->guesses.allowed);
    struct map *map = &board->map;
    if (!board_reaches(board->system, board->index, described))
        return true;
    if (!own && !copied) {
        map->memories[index] = (struct memory){.size = described->size};
        return true;
    }
    map->memories[index] = memory_create(board->system, index);
    if (own && !described->rom && (map->power_on[index] = calloc(described->size, 1)) == NULL)
        return false;
    return map->memories[index].bytes != NULL;
}

static void add_bank(multibus_board *board, uint32_t index, enum route route, uint32_t address)
{
    const Multibus__Memory *described = board->system->memories[index];
    struct bank *bank = &board->map.banks[board->map.count++];
    *bank = (struct bank){.memory = board->map.memories[index], .route = route};
    bank->memory.address = address;
    if (route <= ROUTE_SECOND && described->rom) {
        const struct interface_timing *timing = &board->wiring.interfaces[route];
        bank->certain = bank->memory.access < timing->timeout / timing->period;
    }
}

static void add_banks(multibus_board *board)
{
    const Multibus__System *system = board->system;
    for (uint32_t i = 0; i < system->n_memories; i++) {
        const Multibus__Memory *memory = system->memories[i];
        if (memory->place == MULTIBUS__PLACE__ON_BOARD && memory->board == board->index)
            add_bank(board, i, ROUTE_OWN, memory->address);
        else if (memory->place == MULTIBUS__PLACE__DUAL_PORT && memory->board == board->index)
            add_bank(board, i, ROUTE_DUAL, memory->board_address);
    }
    board->map.near_count = board->map.count;
    for (uint32_t i = 0; i < system->n_memories; i++) {
        const Multibus__Memory *memory = system->memories[i];
        const bool home = memory->bus == board->described->slots[ROUTE_HOME]->bus;
        if (memory->place != MULTIBUS__PLACE__ON_BOARD && board->map.memories[i].bytes != NULL)
            add_bank(board, i, home ? ROUTE_HOME : ROUTE_SECOND, memory->address);
    }
}

bool map_create(multibus_board *board)
{
    const Multibus__Board *described = board->described;
    struct map *map = &board->map;
    for (uint32_t i = 0; i < board->system->n_memories; i++) {
        if (!create_memory(board, i))
            return false;
    }
    add_banks(board);
    for (size_t i = 0; i < board->system->n_devices; i++) {
        const Multibus__Device *device = board->system->devices[i];
        if (device->place == MULTIBUS__PLACE__ON_BOARD && device->board == board->index &&
            device->kind != MULTIBUS__DEVICE_KIND__STUB)
            map->console = device;
    }
    if (described->window != NULL) {
        map->window_first = described->window->range->first;
        map->window_size = described->window->range->last - map->window_first + 1;
    }
    map->shows_no_own_cycle = described->cpu == MULTIBUS__CPU__CPU_Z80;
    map->shows_own_cycles =
        described->cpu == MULTIBUS__CPU__CPU_SCRIPT || board->trace.write != NULL;
    map->own_data_clocks =
        described->cpu == MULTIBUS__CPU__CPU_Z80 ? Z80_DATA_CLOCKS : CYCLE_CLOCKS;
    return true;
}

void map_free(struct map *map)
{
    for (size_t i = 0; i < MAX_MEMORIES; i++) {
        free(map->memories[i].bytes);
        free(map->power_on[i]);
    }
}

static void copy_page(uint8_t *bytes, const Multibus__Page *page)
{
    if (bytes != NULL && page->data.len > 0)
        memcpy(bytes + page->offset, page->data.data, page->data.len);
}

void map_load_image(multibus_board *board, const Multibus__Page *page)
{
    copy_page(board->map.memories[page->memory].bytes, page);
    copy_page(board->map.power_on[page->memory], page);
}

void map_refresh_copy(multibus_board *board, const Multibus__Page *page)
{
    if (board->system->memories[page->memory]->place != MULTIBUS__PLACE__ON_BOARD)
        copy_page(board->map.memories[page->memory].bytes, page);
}

void map_power_on(multibus_board *board)
{
    const struct map *map = &board->map;
    for (size_t i = 0; i < board->system->n_memories; i++) {
        if (map->power_on[i] != NULL)
            memcpy(map->memories[i].bytes, map->power_on[i], map->memories[i].size);
    }
}

struct execution map_power_on_execution(const multibus_board *board, uint64_t cursor)
{
    const Multibus__Window *window = board->described->window;
    const Multibus__Device *console = board->map.console;
    struct execution execution = {.cursor = cursor,
                                  .window_address = window != NULL ? window->address : 0};
    if (console != NULL)
        execution.console = device_power_on(console, board->wiring.clk_hz);
    return execution;
}

static bool is_in(Multibus__Range *const *ranges, size_t count, uint32_t address)
{
    for (size_t i = 0; i < count; i++) {
        if (address >= ranges[i]->first && address <= ranges[i]->last)
            return true;
    }
    return false;
}

static const struct bank *bank_at(const struct map *map, enum route route, uint32_t address)
{
    for (uint32_t i = route == ROUTE_DUAL ? 0 : map->near_count; i < map->count; i++) {
        if (memory_contains(&map->banks[i].memory, address) && map->banks[i].route == route)
            return &map->banks[i];
    }
    return NULL;
}

struct place map_far_place(const multibus_board *board, uint32_t address)
{
    const Multibus__Board *described = board->described;
    const bool second = board->wiring.interface_count > 1 &&
                        is_in(described->second_memory, described->n_second_memory, address);
    const enum route route = second ? ROUTE_SECOND : ROUTE_HOME;
    return (struct place){route, address, bank_at(&board->map, route, address)};
}

const Multibus__Device *map_own_device(const multibus_board *board, uint32_t port)
{
    for (size_t i = 0; i < board->system->n_devices; i++) {
        const Multibus__Device *device = board->system->devices[i];
        if (device->place == MULTIBUS__PLACE__ON_BOARD && device->board == board->index &&
            port - device->port < device->ports)
            return device;
    }
    return NULL;
}

enum route map_port_route(const multibus_board *board, uint32_t port)
{
    const Multibus__Board *described = board->described;
    const Multibus__Window *window = described->window;
    if (described->iob || is_in(described->local_io, described->n_local_io, port) ||
        map_own_device(board, port) != NULL ||
        (described->has_lock_port && port == described->lock_port) ||
        (window != NULL && window->has_port && port == window->port))
        return ROUTE_OWN;
    const bool second = board->wiring.interface_count > 1 &&
                        is_in(described->second_io, described->n_second_io, port);
    return second ? ROUTE_SECOND : ROUTE_HOME;
}

uint16_t map_write_copy(const multibus_board *board, uint64_t step, uint16_t value)
{
    const struct bank *bank = bank_at(&board->map, step_route(step), step_address(step));
    if (bank == NULL || bank->memory.bytes == NULL)
        return 0;
    const bool word = (step & STEP_WORD) != 0;
    const uint16_t before = memory_read(&bank->memory, step_address(step), word);
    memory_write(&bank->memory, step_address(step), word, value);
    return before;
}
