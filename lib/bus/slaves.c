#include "bus/slaves.h"

#include <assert.h>

#include "bus/lines.h"
#include "bus/timeline.h"

static const struct transaction no_transaction = {.due = NEVER};

void slaves_reset(struct slaves *slaves, uint64_t bclk)
{
    slaves->transaction = no_transaction;
    slaves->selected = 0;
    slaves->interrupts = 0;
    slaves->due = slaves->devices_due = bclk + 1;
    slaves->printed = NOTHING_PRINTED;
    for (size_t i = 0; i < slaves->device_count; i++)
        device_reset(&slaves->devices[i].device, bclk);
    for (size_t i = 0; i < slaves->dual_port_count; i++) {
        slaves->dual_ports[i].user = USED_BY_NOBODY;
        slaves->dual_ports[i].transaction = no_transaction;
    }
}

const struct memory *slaves_memory_at(const struct slaves *slaves, uint32_t address)
{
    for (size_t i = 0; i < slaves->memory_count; i++) {
        if (memory_contains(&slaves->memories[i], address))
            return &slaves->memories[i];
    }
    return NULL;
}

static struct bus_device *device_for(const struct slaves *slaves, uint64_t request)
{
    for (size_t i = 0; i < slaves->device_count; i++) {
        const struct device *device = &slaves->devices[i].device;
        if (request & LINES_IO ? device_has_port(device, lines_address(request))
                               : device_answers_inta(device))
            return &slaves->devices[i];
    }
    return NULL;
}

static uint32_t slots_serving(const struct slaves *slaves, uint64_t request)
{
    uint32_t slots = 0;
    for (size_t i = 0; i < slaves->range_count; i++) {
        const struct served_range *range = &slaves->ranges[i];
        const uint32_t address = lines_address(request);
        if ((request & range->commands) && address >= range->first && address <= range->last)
            slots |= 1U << range->slot;
    }
    return slots;
}

uint64_t dual_port_on_bus(const struct dual_port *dual_port, uint64_t command)
{
    const uint32_t offset = lines_address(command) - dual_port->address;
    return (command & ~MULTIBUS_ADDRESS) |
           ((dual_port->memory->address + offset) & MULTIBUS_ADDRESS);
}

static uint64_t access_memory(const struct memory *memory, uint64_t lines)
{
    const bool word = (lines & MULTIBUS_BHEN) != 0;
    if (lines & LINES_WRITE)
        memory_write(memory, lines_address(lines), word, lines_data(lines));
    return lines_reply(lines, memory_read(memory, lines_address(lines), word));
}

static uint16_t access_device(struct slaves *slaves, uint64_t bclk, uint64_t lines)
{
    struct device *device = &slaves->device->device;
    if (!(lines & LINES_IO))
        return UNDRIVEN_HIGH_LANE | device->kind->acknowledge(device, lines_interrupts(lines));
    if (!(lines & LINES_WRITE))
        return device_read(device, bclk, lines_address(lines));
    slaves->printed = device_write(device, bclk, lines_address(lines), lines_data(lines));
    return 0;
}

static void offer_key(struct key_queue *keyboard)
{
    if (keyboard->count == 0 || !device_wants_key(keyboard->console))
        return;
    device_receive(keyboard->console, keyboard->keys[keyboard->first]);
    keyboard->first = (keyboard->first + 1) % MAX_TYPED_KEYS;
    keyboard->count--;
}

static void update_devices(struct slaves *slaves, uint64_t bclk)
{
    offer_key(&slaves->keyboard);
    slaves->interrupts = 0;
    slaves->devices_due = NEVER;
    for (size_t i = 0; i < slaves->device_count; i++) {
        struct device *device = &slaves->devices[i].device;
        device_update(device, bclk);
        slaves->interrupts |= (uint64_t)device_lines(device) << MULTIBUS_INT_SHIFT;
        slaves->devices_due = earlier(slaves->devices_due, device_due(device));
    }
}

/* Returns whether the access time is up. XACK drops on the edge that sees the command gone. */
static bool is_due(struct transaction *transaction, uint64_t bclk)
{
    if (bclk < transaction->due)
        return false;
    transaction->due = NEVER;
    transaction->reply = 0;
    return transaction->request != 0;
}

static void answer(struct slaves *slaves, uint64_t bclk, uint64_t nets)
{
    const uint64_t lines = slaves->transaction.request | (nets & (MULTIBUS_DATA | MULTIBUS_INT));
    if (slaves->memory != NULL) {
        slaves->transaction.reply = access_memory(slaves->memory, lines);
        return;
    }
    slaves->transaction.reply = lines_reply(lines, access_device(slaves, bclk, lines));
    slaves->devices_due = bclk;
}

uint64_t slaves_edge(struct slaves *slaves, uint64_t bclk, uint64_t nets)
{
    slaves->printed = NOTHING_PRINTED;
    if (nets & MULTIBUS_INIT) {
        slaves_reset(slaves, bclk);
        return 0;
    }
    if (is_due(&slaves->transaction, bclk))
        answer(slaves, bclk, nets);
    for (size_t i = 0; i < slaves->dual_port_count; i++) {
        struct dual_port *port = &slaves->dual_ports[i];
        if (is_due(&port->transaction, bclk))
            port->transaction.reply = access_memory(port->memory, port->transaction.request);
    }
    if (bclk >= slaves->devices_due)
        update_devices(slaves, bclk);
    slaves->due = earlier(slaves->devices_due, slaves->transaction.due);
    return slaves->transaction.reply | slaves->interrupts;
}

/* Returns whether a command starts. It keeps the request that it began with. */
static bool follow(struct transaction *transaction, uint64_t bclk, uint64_t request)
{
    const bool commanded = (request & MULTIBUS_COMMANDS) != 0;
    if (commanded == (transaction->request != 0))
        return false;
    transaction->request = commanded ? request : 0;
    transaction->started = false;
    transaction->due = transaction->reply != 0 ? bclk + 1 : NEVER;
    return commanded;
}

static void start(struct transaction *transaction, uint64_t due)
{
    if (!transaction->started)
        transaction->due = due;
    transaction->started = true;
}

static bool is_dual_ported(const struct slaves *slaves, const struct memory *memory)
{
    for (size_t i = 0; i < slaves->dual_port_count; i++) {
        if (slaves->dual_ports[i].memory == memory)
            return true;
    }
    return false;
}

static inline void find_slave(struct slaves *slaves, uint64_t request)
{
    const bool for_memory = (request & LINES_MEMORY) != 0;
    slaves->memory = for_memory ? slaves_memory_at(slaves, lines_address(request)) : NULL;
    slaves->device = for_memory ? NULL : device_for(slaves, request);
    slaves->selected = slots_serving(slaves, request);
}

static void select_slave(struct slaves *slaves, uint64_t bclk, uint64_t request)
{
    find_slave(slaves, request);
    if (slaves->device != NULL)
        start(&slaves->transaction, bclk + slaves->device->access);
    else if (slaves->memory != NULL && !is_dual_ported(slaves, slaves->memory))
        start(&slaves->transaction, bclk + slaves->memory->access);
}

/* The RAM serves one port at a time, the first to come, and the owner's on a tie. That port keeps
 * it until its command has ended and its LOCK has dropped. */
static void share(struct slaves *slaves, struct dual_port *port, uint64_t bclk, uint64_t nets,
                  uint64_t pins)
{
    const uint64_t command = pins & PIN_DUAL ? pins & (LINES_REQUEST | MULTIBUS_DATA) : 0;
    follow(&port->transaction, bclk, dual_port_on_bus(port, command));
    const uint64_t request = port->transaction.request;
    const bool owner_asks =
        (request & LINES_MEMORY) && memory_contains(port->memory, lines_address(request));
    const bool bus_asks = slaves->transaction.request != 0 && slaves->memory == port->memory;

    if (port->user == USED_BY_OWNER ? !owner_asks && !(pins & PIN_DUAL_LOCK)
                                    : !bus_asks && !(nets & MULTIBUS_LOCK))
        port->user = USED_BY_NOBODY;
    if (owner_asks && port->user != USED_BY_BUS) {
        port->user = USED_BY_OWNER;
        start(&port->transaction, bclk + port->memory->access);
    } else if (bus_asks && port->user != USED_BY_OWNER) {
        port->user = USED_BY_BUS;
        start(&slaves->transaction, bclk + port->memory->access);
    }
}

void slaves_decode(struct slaves *slaves, uint64_t bclk, uint64_t nets, const uint64_t *pins)
{
    if (follow(&slaves->transaction, bclk, nets & LINES_REQUEST))
        select_slave(slaves, bclk, slaves->transaction.request);
    else if (slaves->transaction.request == 0)
        slaves->selected = 0;
    uint64_t due = slaves->devices_due;
    for (size_t i = 0; i < slaves->dual_port_count; i++) {
        struct dual_port *port = &slaves->dual_ports[i];
        share(slaves, port, bclk, nets, pins[port->slot]);
        due = earlier(due, port->transaction.due);
    }
    slaves->due = earlier(due, slaves->transaction.due);
}

void slaves_type(struct slaves *slaves, uint64_t bclk, const uint8_t *keys, size_t count)
{
    struct key_queue *keyboard = &slaves->keyboard;
    assert(keyboard->console != NULL && count <= MAX_TYPED_KEYS - keyboard->count);
    for (size_t i = 0; i < count; i++)
        keyboard->keys[(keyboard->first + keyboard->count++) % MAX_TYPED_KEYS] = keys[i];
    slaves->due = slaves->devices_due = bclk;
}

void slaves_derive(struct slaves *slaves)
{
    if (slaves->transaction.request != 0)
        find_slave(slaves, slaves->transaction.request);
}

static bool is_to_be_answered(const struct transaction *transaction)
{
    return transaction->request != 0 && transaction->due != NEVER;
}

bool slaves_are_sound(const struct slaves *slaves, uint64_t bclk)
{
    for (size_t i = 0; i < slaves->dual_port_count; i++) {
        const struct dual_port *port = &slaves->dual_ports[i];
        if (is_to_be_answered(&port->transaction) &&
            !memory_contains(port->memory, lines_address(port->transaction.request)))
            return false;
    }
    const bool has_slave = slaves->memory != NULL || slaves->device != NULL;
    return slaves->due > bclk && (has_slave || !is_to_be_answered(&slaves->transaction));
}
