/* The slaves in a bus's I/O space. system.proto describes their registers. */
#ifndef HARDWARE_DEVICE_H
#define HARDWARE_DEVICE_H

#include <stddef.h>

#include "hardware/uart.h"

enum device_kind {
    DEVICE_STUB,
    DEVICE_CONSOLE,
    DEVICE_INTERRUPTS,
    DEVICE_TIMER
};

enum {
    NOTHING_PRINTED = -1
};

struct device {
    enum device_kind kind;
    uint32_t port;
    uint32_t ports;
    uint64_t access; /* in BCLKs */
    uint8_t irq;     /* the lines of a console or a timer */
    uint8_t lines;   /* those that it asserts */
    uint16_t value;  /* of a stub, or the vector of INT0 */
    bool answers_inta;

    struct uart uart;
    uint8_t print_mask;
    const uint8_t *keys; /* those not yet offered */
    size_t key_count;

    uint32_t bclk_hz;
    uint64_t period_ns;
    uint64_t due; /* the BCLK at which a timer asserts its line; NEVER while it does */
};

/* Puts it in its power-on state at this BCLK. No key is lost. */
void device_reset(struct device *device, uint64_t bclk);

/* Lets a timer expire, and a console take its next key. */
void device_update(struct device *device, uint64_t bclk);

/* Carries out an I/O or INTA command. `lines` has the command, its data and the INT lines. It
 * returns the value read, and sets *printed if a console printed. */
uint16_t device_access(struct device *device, uint64_t bclk, uint64_t lines, int32_t *printed);

#endif
