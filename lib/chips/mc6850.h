/* The registers of a Motorola 6850 ACIA.
 *
 *   RS low:  read the status, write the control register
 *   RS high: read the received byte, write the byte to send
 *
 * The line has no delay: it can always transmit, and a byte stays until it is read.
 * Not modelled: formats, rates and errors.
 */
#ifndef CHIPS_MC6850_H
#define CHIPS_MC6850_H

#include <stdbool.h>
#include <stdint.h>

enum {
    MC6850_RDRF = 0x01,
    MC6850_TDRE = 0x02,
    MC6850_IRQ = 0x80,

    MC6850_TRANSMIT_CONTROL = 0x60,
    MC6850_RTS_HIGH = 0x40,
    MC6850_RECEIVE_INTERRUPT = 0x80
};

/* All zeros is the state at power-on. */
struct mc6850 {
    bool full; /* RDRF */
    uint8_t received;
    uint8_t control;
};

static inline bool mc6850_interrupts(const struct mc6850 *chip)
{
    return chip->full && (chip->control & MC6850_RECEIVE_INTERRUPT);
}

/* Software whose buffer is full raises RTS, and a terminal then holds back. */
static inline bool mc6850_is_ready_to_receive(const struct mc6850 *chip)
{
    return (chip->control & MC6850_TRANSMIT_CONTROL) != MC6850_RTS_HIGH;
}

static inline uint8_t mc6850_status(const struct mc6850 *chip)
{
    return MC6850_TDRE | (chip->full ? MC6850_RDRF : 0) |
           (mc6850_interrupts(chip) ? MC6850_IRQ : 0);
}

static inline void mc6850_receive(struct mc6850 *chip, uint8_t byte)
{
    chip->full = true;
    chip->received = byte;
}

static inline uint8_t mc6850_read_data(struct mc6850 *chip)
{
    chip->full = false;
    return chip->received;
}

#endif
