#include "core/peek.h"

#include <string.h>

#include "core/map.h"
#include "core/result.h"
#include "core/session.h"

/* A byte of shared memory, by its bus and its address there. */
struct spot {
    uint32_t bus;
    uint32_t address;
};

bool peek_take_reply(multibus_board *board, const Multibus__Reply *reply)
{
    struct peek *peek = &board->peek;
    if (peek->asked == 0 || reply->data.len != peek->asked)
        return false;
    peek->asked = 0;
    if (!peek->stale && !buffer_append(&peek->bytes, reply->data.data, reply->data.len))
        result_no_memory(board);
    peek->stale = false;
    return true;
}

static struct spot spot_of(const multibus_board *board, struct place place)
{
    for (size_t i = 0; place.route == ROUTE_DUAL && i < board->system->n_memories; i++) {
        const Multibus__Memory *memory = board->system->memories[i];
        if (memory->place == MULTIBUS__PLACE__DUAL_PORT && memory->board == board->index)
            return (struct spot){memory->bus,
                                 memory->address + place.address - memory->board_address};
    }
    return (struct spot){board->described->slots[place.route]->bus, place.address};
}

/* Asks for the bytes from an address on that lie side by side on one bus. */
static void ask(multibus_board *board, uint32_t address, size_t most)
{
    const struct spot first = spot_of(board, map_place(board, address));
    uint32_t count = 1;
    for (; count < most; count++) {
        const struct place place = map_place(board, address + count);
        if (place.route == ROUTE_OWN || spot_of(board, place).bus != first.bus ||
            spot_of(board, place).address != first.address + count)
            break;
    }
    Multibus__Request request = MULTIBUS__REQUEST__INIT;
    request.action = MULTIBUS__ACTION__PEEK;
    request.bus = board->system->buses[first.bus]->name;
    request.address = first.address;
    request.count = count;
    session_send(board, MULTIBUS__TO_HUB__KIND_REQUEST, &request.base);
    board->peek.asked = count;
}

static multibus_result gather(multibus_board *board)
{
    struct peek *peek = &board->peek;
    while (peek->bytes.size < peek->size && !result_is_final(board->status)) {
        const uint32_t address = peek->address + (uint32_t)peek->bytes.size;
        const struct place place = map_place(board, address);
        if (place.route == ROUTE_OWN) {
            const uint8_t byte = (uint8_t)memory_read(&place.bank->memory, address, false);
            if (!buffer_append(&peek->bytes, &byte, 1))
                result_no_memory(board);
            continue;
        }
        if (peek->asked == 0 && board->session.welcome)
            ask(board, address, peek->size - peek->bytes.size);
        const multibus_result result = session_wait(board);
        if (result != MULTIBUS_OK)
            return result;
    }
    return board->status;
}

multibus_result multibus_peek(multibus_board *board, uint32_t address, void *bytes, size_t size)
{
    struct peek *peek = &board->peek;
    multibus_result result = board->level == LEVEL_NONE ? result_wrong_level(board) : board->status;
    if (size > TRANSFER_LIMIT || address > MEMORY_SPACE - size)
        return result_set(board, MULTIBUS_MISUSE, "a peek has at most %d bytes, below address 0x%X",
                          TRANSFER_LIMIT, MEMORY_SPACE);
    if (peek->address != address || peek->size != size) {
        peek->bytes.size = 0;
        peek->stale = peek->asked != 0;
    }
    peek->address = address;
    peek->size = size;
    if (result == MULTIBUS_OK)
        result = gather(board);
    if (result == MULTIBUS_OK && size > 0)
        memcpy(bytes, peek->bytes.bytes, size);
    else if (size > 0)
        memset(bytes, UINT8_MAX, size);
    if (result != MULTIBUS_AGAIN)
        peek->size = SIZE_MAX;
    return result;
}
