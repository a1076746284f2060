#include "hardware/uart.h"

enum {
    I8251_TXRDY = 0x01,
    I8251_RXRDY = 0x02,
    I8251_TXEMPTY = 0x04,
    I8251_DSR = 0x80,

    MC6850_RDRF = 0x01,
    MC6850_TDRE = 0x02,
    MC6850_IRQ = 0x80,
    MC6850_TRANSMIT_CONTROL = 0x60,
    MC6850_RTS_HIGH = 0x40,
    MC6850_RECEIVE_INTERRUPT = 0x80
};

bool uart_is_data(const struct uart *uart, uint32_t offset)
{
    return offset == (uart->is_6850 ? 1 : 0);
}

static uint8_t status(const struct uart *uart)
{
    if (!uart->is_6850)
        return I8251_TXRDY | I8251_TXEMPTY | I8251_DSR | (uart->has_key ? I8251_RXRDY : 0);
    if (!uart->has_key)
        return MC6850_TDRE;
    return MC6850_TDRE | MC6850_RDRF | (uart_interrupt_is_enabled(uart) ? MC6850_IRQ : 0);
}

uint8_t uart_read(struct uart *uart, uint32_t offset)
{
    if (!uart_is_data(uart, offset))
        return status(uart);
    uart->has_key = false;
    return uart->key;
}

bool uart_write(struct uart *uart, uint32_t offset, uint8_t byte)
{
    if (!uart_is_data(uart, offset))
        uart->control = byte;
    return uart_is_data(uart, offset);
}

bool uart_wants_key(const struct uart *uart)
{
    /* Software whose buffer is full raises the 6850's RTS, and a terminal then holds back. */
    const bool held = uart->is_6850 && (uart->control & MC6850_TRANSMIT_CONTROL) == MC6850_RTS_HIGH;
    return !uart->has_key && !held;
}

void uart_receive(struct uart *uart, uint8_t key)
{
    uart->has_key = true;
    uart->key = key;
}

bool uart_interrupt_is_enabled(const struct uart *uart)
{
    return !uart->is_6850 || (uart->control & MC6850_RECEIVE_INTERRUPT);
}
