/* The hardware that the daemon owns, built from a System. */
#ifndef HUB_MACHINE_H
#define HUB_MACHINE_H

#include "bus/backplane.h"
#include "bus/timeline.h"
#include "system.pb-c.h"

struct machine {
    struct timeline timeline;
    uint32_t bus_count;
    uint8_t *contents[MAX_MEMORIES];       /* by index in the System; NULL for a board's own */
    uint8_t boards[MAX_BUSES][MAX_BOARDS]; /* the board in each slot */

    struct key_queue *keyboard; /* the console that takes the host's keys, or NULL */
    uint32_t keyboard_bus;

    struct digest digest;
    struct backplane backplanes[MAX_BUSES];
};

/* The machine must be zeros and must not move. Free it even if this fails for want of memory. */
bool machine_build(struct machine *machine, const Multibus__System *system);
void machine_free(struct machine *machine);

static inline uint64_t machine_bclks(const struct machine *machine, uint32_t bus, uint64_t tick)
{
    return periods_in(tick, machine->timeline.periods[bus]);
}

/* The tick of a bus's BCLK, or NEVER if no run gets that far. */
static inline uint64_t machine_tick(const struct machine *machine, uint32_t bus, uint64_t bclk)
{
    uint64_t tick = 0;
    const bool overflow = __builtin_mul_overflow(bclk, machine->timeline.periods[bus], &tick);
    return overflow || tick > LAST_TICK ? NEVER : tick;
}

/* The boards (a bit for each) in a mask of one bus's slots. */
static inline uint32_t machine_boards_in(const struct machine *machine, uint32_t bus,
                                         uint32_t slots)
{
    uint32_t boards = 0;
    for (uint32_t rest = slots; rest != 0; rest &= rest - 1)
        boards |= 1U << machine->boards[bus][lowest_index(rest)];
    return boards;
}

size_t machine_room_for_keys(const struct machine *machine);
/* There must be room. The console sees them from the first BCLK after this tick. */
void machine_type(struct machine *machine, uint64_t tick, const uint8_t *keys, size_t count);

/* A hole reads as ones. */
void machine_peek(const struct machine *machine, uint32_t bus, uint32_t address, uint8_t *bytes,
                  size_t size);
/* How many bytes from the address on, up to `size`, are RAM. */
size_t machine_ram_length(const struct machine *machine, uint32_t bus, uint32_t address,
                          size_t size);
/* All of it must be RAM. */
void machine_poke(const struct machine *machine, uint32_t bus, uint32_t address,
                  const uint8_t *bytes, size_t size);

#endif
