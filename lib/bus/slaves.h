/* Everything that answers commands on one bus: the address decode, access times and XACK. */
#ifndef BUS_SLAVES_H
#define BUS_SLAVES_H

#include "bus/limits.h"
#include "bus/memory.h"
#include "devices/device.h"

enum {
    MAX_TYPED_KEYS = 4096
};

/* A command on its way to being answered. */
struct transaction {
    uint64_t request; /* 0 between commands */
    bool started;     /* its access time has begun to run */
    uint64_t due;     /* the BCLK at which `reply` changes; NEVER for none */
    uint64_t reply;   /* XACK and data */
};

enum dual_port_user {
    USED_BY_NOBODY,
    USED_BY_OWNER,
    USED_BY_BUS
};

/* The second port of a RAM, by which its owner reaches it with no arbitration. */
struct dual_port {
    const struct memory *memory;
    uint32_t slot;
    uint32_t address; /* where the owner sees it */
    enum dual_port_user user;
    struct transaction transaction;
};

/* A device on a bus, which counts time in its BCLKs. */
struct bus_device {
    struct device device;
    uint64_t access; /* in BCLKs */
};

/* Keys that were typed at a console, and that it has yet to want. */
struct key_queue {
    struct device *console; /* NULL if no console on this bus takes keys */
    uint32_t first;
    uint32_t count;
    uint8_t keys[MAX_TYPED_KEYS]; /* a ring */
};

/* Addresses that a board answers for itself. */
struct served_range {
    uint32_t slot;
    uint64_t commands;
    uint32_t first;
    uint32_t last;
};

/* The arrays belong to whoever built it. */
struct slaves {
    struct memory *memories;
    size_t memory_count;
    struct bus_device *devices;
    size_t device_count;
    struct dual_port *dual_ports;
    size_t dual_port_count;
    struct served_range *ranges;
    size_t range_count;

    uint64_t due; /* the next BCLK on which a slave acts by itself; NEVER for none */
    struct transaction transaction;
    const struct memory *memory; /* whom it is for: at most one of these three */
    struct bus_device *device;
    uint32_t selected; /* a mask of slots */

    uint64_t interrupts;  /* the INT lines of all devices */
    uint64_t devices_due; /* the BCLK at which they next need an update */
    int32_t printed;      /* by the latest BCLK, or NOTHING_PRINTED */
    struct key_queue keyboard;
};

/* Power-on, or INIT at this BCLK. Memory keeps its contents. */
void slaves_reset(struct slaves *slaves, uint64_t bclk);

/* A falling edge, which sees the nets before it. It returns the lines that the slaves drive. */
uint64_t slaves_edge(struct slaves *slaves, uint64_t bclk, uint64_t nets);

/* Notes the commands that start or end with this BCLK, given its nets and each slot's pins. Without
 * dual ports, it is needed only where one does. */
void slaves_decode(struct slaves *slaves, uint64_t bclk, uint64_t nets, const uint64_t *pins);

/* There must be room for the keys. The console can receive the first of them on this BCLK. */
void slaves_type(struct slaves *slaves, uint64_t bclk, const uint8_t *keys, size_t count);

/* As backplane_derive and backplane_is_sound. */
void slaves_derive(struct slaves *slaves);
bool slaves_are_sound(const struct slaves *slaves, uint64_t bclk);

/* NULL if none holds the address. */
const struct memory *slaves_memory_at(const struct slaves *slaves, uint32_t address);

/* Where on the bus an owner's command at its dual port lands. */
uint64_t dual_port_on_bus(const struct dual_port *dual_port, uint64_t command);

#endif
