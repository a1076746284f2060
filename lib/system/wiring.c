#include "system/wiring.h"

#include <stdlib.h>
#include <string.h>

struct timeline system_timeline(const Multibus__System *system)
{
    return timeline_of(system->buses[0]->bclk_hz, system->buses[system->n_buses - 1]->bclk_hz);
}

uint64_t bus_bclks(const Multibus__Bus *bus, uint64_t ns)
{
    return later(scale_up(ns, bus->bclk_hz, NS_PER_SECOND), 1);
}

static uint32_t straps_of(const Multibus__Board *board)
{
    return (board->iob ? I8289_IOB : 0U) | (board->resb ? I8289_RESB : 0U) |
           (board->anyrqst ? I8289_ANYRQST : 0U) | (board->crqlck ? I8289_CRQLCK : 0U);
}

static bool has_dual_port(const Multibus__System *system, uint32_t board)
{
    for (size_t i = 0; i < system->n_memories; i++) {
        const Multibus__Memory *memory = system->memories[i];
        if (memory->place == MULTIBUS__PLACE__DUAL_PORT && memory->board == board)
            return true;
    }
    return false;
}

struct master_wiring board_wiring(const Multibus__System *system, uint32_t board)
{
    const Multibus__Board *described = system->boards[board];
    struct master_wiring wiring = {
        .timeline = system_timeline(system),
        .clk_hz = described->clk_hz,
        .straps = straps_of(described),
        .interface_count = (uint32_t)described->n_slots,
        .irq = (uint8_t)described->irq,
        .has_dual_port = has_dual_port(system, board),
        .serves = described->n_serves_memory + described->n_serves_io > 0,
    };
    wiring.simple = wiring.interface_count == 1 && timeline_is_plain(&wiring.timeline);
    for (uint32_t i = 0; i < wiring.interface_count; i++) {
        const Multibus__Bus *bus = system->buses[described->slots[i]->bus];
        const uint64_t period = wiring.timeline.periods[described->slots[i]->bus];
        wiring.interfaces[i] =
            (struct interface_timing){.period = period,
                                      .enable_delay = bus_bclks(bus, ENABLE_DELAY_NS) * period,
                                      .timeout = bus_bclks(bus, bus->timeout_ns) * period};
        if (i == ROUTE_HOME)
            wiring.access = bus_bclks(bus, described->access_ns) * period;
    }
    return wiring;
}

bool board_reaches(const Multibus__System *system, uint32_t board, const Multibus__Memory *memory)
{
    if (memory->place == MULTIBUS__PLACE__ON_BOARD)
        return memory->board == board;
    const Multibus__Board *described = system->boards[board];
    return memory->bus == described->slots[0]->bus ||
           memory->bus == described->slots[described->n_slots - 1]->bus;
}

struct memory memory_create(const Multibus__System *system, uint32_t index)
{
    const Multibus__Memory *described = system->memories[index];
    struct memory memory = {.bytes = calloc(described->size, 1),
                            .address = described->address,
                            .size = described->size,
                            .rom = described->rom};
    if (described->place != MULTIBUS__PLACE__ON_BOARD)
        memory.access = bus_bclks(system->buses[described->bus], described->access_ns);
    if (memory.bytes != NULL && memory.rom)
        memset(memory.bytes, UINT8_MAX, memory.size);
    return memory;
}

void page_load(const Multibus__Page *page, uint8_t *bytes)
{
    if (bytes != NULL && page->data.len > 0)
        memcpy(bytes + page->offset, page->data.data, page->data.len);
}
