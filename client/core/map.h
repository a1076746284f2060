/* The board's address map, its own memory, and its copy of shared memory. */
#ifndef CORE_MAP_H
#define CORE_MAP_H

#include "core/state.h"

/* Where an address leads. */
struct place {
    enum route route;
    uint32_t address;        /* after the window */
    const struct bank *bank; /* NULL if no memory is known there */
};

bool map_create(multibus_board *board);
void map_free(struct map *map);

/* The page must lie inside its memory. */
void map_load_image(multibus_board *board, const Multibus__Page *page);
void map_refresh_copy(multibus_board *board, const Multibus__Page *page);

/* Puts own RAM as it was at power-on. */
void map_power_on(multibus_board *board);
struct execution map_power_on_execution(const multibus_board *board, uint64_t cursor);

/* For an address that is not own or dual-ported memory. */
struct place map_far_place(const multibus_board *board, uint32_t address);

static inline bool map_is_in_window(const struct map *map, uint32_t address)
{
    return address - map->window_first < map->window_size;
}

/* The own or dual-ported memory at an address; NULL for none. */
static inline const struct bank *map_near_bank(const struct map *map, uint32_t address)
{
    for (uint32_t i = 0; i < map->near_count; i++) {
        if (memory_contains(&map->banks[i].memory, address))
            return map_is_in_window(map, address) ? NULL : &map->banks[i];
    }
    return NULL;
}

static inline struct place map_place(const multibus_board *board, uint32_t address)
{
    const struct map *map = &board->map;
    const struct bank *bank = map_near_bank(map, address);
    if (bank != NULL)
        return (struct place){bank->route, address, bank};
    if (map_is_in_window(map, address))
        address =
            (board->execution.window_address + address - map->window_first) & MULTIBUS_ADDRESS;
    return map_far_place(board, address);
}

enum route map_port_route(const multibus_board *board, uint32_t port);
/* NULL if the board has no device of its own there. */
const Multibus__Device *map_own_device(const multibus_board *board, uint32_t port);

/* Writes the copy of shared RAM where a step lands, and returns what was there. */
uint16_t map_write_copy(const multibus_board *board, uint64_t step, uint16_t value);

#endif
