/* The registers of an 8251 or a 6850, with a line of no delay: it can always transmit, and a key
 * stays until it is read. Formats, rates and errors are not modelled. */
#ifndef HARDWARE_UART_H
#define HARDWARE_UART_H

#include <stdbool.h>
#include <stdint.h>

struct uart {
    bool is_6850;
    bool has_key;
    uint8_t key;
    uint8_t control;
};

/* `offset` is 0 or 1, from the first of its two ports. */
bool uart_is_data(const struct uart *uart, uint32_t offset);
uint8_t uart_read(struct uart *uart, uint32_t offset);
/* Returns whether the byte is to be printed. */
bool uart_write(struct uart *uart, uint32_t offset, uint8_t byte);

bool uart_wants_key(const struct uart *uart);
void uart_receive(struct uart *uart, uint8_t key);
/* Whether a key makes it interrupt. */
bool uart_interrupt_is_enabled(const struct uart *uart);

#endif
