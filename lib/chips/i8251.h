/* The registers of an Intel 8251 USART.
 *
 *   C/D low:  read the received byte, write the byte to send
 *   C/D high: read the status, write a mode or a command
 *
 * The line has no delay: it can always transmit, and a byte stays until it is read.
 * Not modelled: formats, rates and errors.
 */
#ifndef CHIPS_I8251_H
#define CHIPS_I8251_H

#include <stdbool.h>
#include <stdint.h>

enum {
    I8251_TXRDY = 0x01,
    I8251_RXRDY = 0x02,
    I8251_TXEMPTY = 0x04,
    I8251_DSR = 0x80
};

/* All zeros is the state at power-on. */
struct i8251 {
    bool full; /* RxRDY */
    uint8_t received;
    uint8_t control; /* the latest mode or command */
};

static inline uint8_t i8251_status(const struct i8251 *chip)
{
    return I8251_TXRDY | I8251_TXEMPTY | I8251_DSR | (chip->full ? I8251_RXRDY : 0);
}

static inline void i8251_receive(struct i8251 *chip, uint8_t byte)
{
    chip->full = true;
    chip->received = byte;
}

static inline uint8_t i8251_read_data(struct i8251 *chip)
{
    chip->full = false;
    return chip->received;
}

#endif
