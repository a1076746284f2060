#include "hardware/device.h"

#include "hardware/lines.h"
#include "hardware/priority.h"
#include "hardware/timeline.h"

/* An 8-bit slave leaves the high lane alone. */
enum {
    HIGH_LANE = 0xFF00
};

/* Releases a timer's line, and returns the periods so far. */
static uint64_t rearm(struct device *timer, uint64_t bclk)
{
    const uint64_t periods = scale_down(bclk, NS_PER_SECOND, timer->bclk_hz) / timer->period_ns;
    const uint64_t next = scale_up((periods + 1) * timer->period_ns, timer->bclk_hz, NS_PER_SECOND);
    timer->lines = 0;
    timer->due = timer->irq != 0 ? later(next, bclk + 1) : NEVER;
    return periods;
}

void device_reset(struct device *device, uint64_t bclk)
{
    device->lines = 0;
    device->uart.control = 0;
    device->due = NEVER;
    if (device->kind == DEVICE_TIMER)
        rearm(device, bclk);
}

void device_update(struct device *device, uint64_t bclk)
{
    if (bclk >= device->due) {
        device->lines = device->irq;
        device->due = NEVER;
    }
    if (device->kind != DEVICE_CONSOLE)
        return;
    if (device->key_count > 0 && uart_wants_key(&device->uart)) {
        uart_receive(&device->uart, *device->keys++);
        device->key_count--;
    }
    const bool interrupts = device->uart.has_key && uart_interrupt_is_enabled(&device->uart);
    device->lines = interrupts ? device->irq : 0;
}

static uint16_t access_console(struct device *console, uint64_t lines, int32_t *printed)
{
    const uint32_t offset = lines_address(lines) - console->port;
    const uint8_t byte = (uint8_t)lines_data(lines);
    if (!(lines & LINES_WRITE))
        return HIGH_LANE | uart_read(&console->uart, offset);
    if (uart_write(&console->uart, offset, byte))
        *printed = byte & console->print_mask;
    return 0;
}

static uint16_t access_interrupts(struct device *device, uint64_t lines)
{
    const uint8_t byte = (uint8_t)lines_data(lines);
    if (!(lines & LINES_IO)) /* with no line asserted it gives INT7's vector, as an 8259 does */
        return HIGH_LANE | (uint8_t)(device->value + lowest_index(lines_interrupts(lines) | 0x80U));
    if ((lines & LINES_WRITE) && lines_address(lines) == device->port)
        device->lines |= byte;
    else if (lines & LINES_WRITE)
        device->lines &= (uint8_t)~byte;
    return HIGH_LANE | device->lines;
}

uint16_t device_access(struct device *device, uint64_t bclk, uint64_t lines, int32_t *printed)
{
    switch (device->kind) {
    case DEVICE_CONSOLE:
        return access_console(device, lines, printed);
    case DEVICE_INTERRUPTS:
        return access_interrupts(device, lines);
    case DEVICE_TIMER:
        return (uint16_t)rearm(device, bclk);
    default:
        return device->value;
    }
}
