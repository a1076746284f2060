/* The parts of a valid System that both ends turn into hardware. */
#ifndef SYSTEM_WIRING_H
#define SYSTEM_WIRING_H

#include "bus/master.h"
#include "bus/memory.h"
#include "system.pb-c.h"

struct timeline system_timeline(const Multibus__System *system);

/* A duration in whole BCLKs of a bus, and at least one. */
uint64_t bus_bclks(const Multibus__Bus *bus, uint64_t ns);

struct master_wiring board_wiring(const Multibus__System *system, uint32_t board);

/* Whether any cycle of the board can land in the memory. */
bool board_reaches(const Multibus__System *system, uint32_t board, const Multibus__Memory *memory);

/* A memory before any page is loaded. The caller frees `bytes`, which is NULL if there was no room.
 */
struct memory memory_create(const Multibus__System *system, uint32_t index);

#endif
