#include "hub/transfers.h"

#include <inttypes.h>

#include "hub/log.h"

static bool is_first_timeout(struct hub *hub, uint64_t place)
{
    for (uint32_t i = 0; i < hub->timeout_count; i++) {
        if (hub->timeouts[i] == place)
            return false;
    }
    if (hub->timeout_count == MAX_LOGGED_TIMEOUTS)
        return false;
    hub->timeouts[hub->timeout_count++] = place;
    return true;
}

static void log_timeout(struct hub *hub, const struct hub_transfer *transfer)
{
    const uint64_t lines = transfer->lines;
    const uint64_t space = lines & LINES_MEMORY ? 0 : lines & LINES_IO ? 1 : 2;
    static const char *const spaces[] = {"address", "port", "INTA at address"};
    if (!is_first_timeout(hub, space << 33 | (uint64_t)transfer->bus << 32 | lines_address(lines)))
        return;
    hub_log(hub, "time-out at BCLK %" PRIu64 ": nothing answered board %s at %s 0x%" PRIX32,
            transfer->bclk, hub->seats[transfer->board].board->name, spaces[space],
            lines_address(lines));
    if (hub->timeout_count == MAX_LOGGED_TIMEOUTS)
        hub_log(hub, "time-outs at further addresses are counted but not logged");
}

void transfers_note(struct hub *hub, uint32_t bus)
{
    const struct backplane *backplane = &hub->machine.backplanes[bus];
    for (uint32_t rest = backplane->ended; rest != 0; rest &= rest - 1) {
        const struct backplane_slot *slot = &backplane->slots[lowest_index(rest)];
        const struct seat *seat = &hub->seats[hub->machine.boards[bus][lowest_index(rest)]];
        const uint32_t pc = seat->runs_ahead ? master_pc(&seat->steps.master) : seat->holds.pc;
        struct hub_transfer transfer = {.bclk = machine_bclks(&hub->machine, bus, hub->now),
                                        .bus = bus,
                                        .board = seat->index,
                                        .lines = slot->transfer & ~PIN_DUAL,
                                        .dual_port = (slot->transfer & PIN_DUAL) != 0,
                                        .has_pc = pc != 0,
                                        .pc = pc - 1};
        if (!(transfer.lines & MULTIBUS_XACK)) {
            if (!(transfer.lines & LINES_WRITE))
                transfer.lines |= (uint64_t)lines_lanes(transfer.lines) << MULTIBUS_DATA_SHIFT;
            log_timeout(hub, &transfer);
        }
        if (hub->host.transfer != NULL)
            hub->host.transfer(hub->host.context, &transfer);
    }
}
