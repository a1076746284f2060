#include "wire/holds.h"

#include <string.h>

static bool ends_with(const struct buffer *column, const void *value, size_t size)
{
    return memcmp(column->bytes + column->size - size, value, size) == 0;
}

static bool join_to_last(struct hold_list *list, const struct held_pins *hold, size_t size)
{
    if (list->count == 0 || !ends_with(&list->pins, hold->pins, size) ||
        !ends_with(&list->watch, hold->watch, size) ||
        !ends_with(&list->expect, hold->expect, size) ||
        !ends_with(&list->pc, &hold->pc, sizeof hold->pc))
        return false;
    uint64_t *ticks = &buffer_words(&list->ticks)[list->count - 1];
    *ticks = hold->ticks == 0 ? 0 : *ticks + hold->ticks;
    return true;
}

bool hold_list_add(struct hold_list *list, const struct held_pins *hold, uint32_t ports, bool join)
{
    const size_t size = ports * sizeof hold->pins[0];
    if (join && join_to_last(list, hold, size))
        return true;
    if (!buffer_append(&list->ticks, &hold->ticks, sizeof hold->ticks) ||
        !buffer_append(&list->pins, hold->pins, size) ||
        !buffer_append(&list->watch, hold->watch, size) ||
        !buffer_append(&list->expect, hold->expect, size) ||
        !buffer_append(&list->pc, &hold->pc, sizeof hold->pc)) {
        hold_list_clear(list);
        return false;
    }
    list->count++;
    list->has_watch = list->has_watch || (hold->watch[0] | hold->watch[ports - 1]) != 0;
    list->has_pc = list->has_pc || hold->pc != 0;
    return true;
}

void hold_list_clear(struct hold_list *list)
{
    list->count = 0;
    list->has_watch = list->has_pc = false;
    list->ticks.size = list->pins.size = list->watch.size = list->expect.size = list->pc.size = 0;
}

void hold_list_free(struct hold_list *list)
{
    buffer_free(&list->ticks);
    buffer_free(&list->pins);
    buffer_free(&list->watch);
    buffer_free(&list->expect);
    buffer_free(&list->pc);
}

struct hold_columns hold_list_columns(const struct hold_list *list)
{
    const size_t entries = buffer_word_count(&list->pins);
    return (struct hold_columns){.n_ticks = list->count,
                                 .n_pins = entries,
                                 .n_watch = list->has_watch ? entries : 0,
                                 .n_expect = list->has_watch ? entries : 0,
                                 .n_pc = list->has_pc ? list->count : 0,
                                 .ticks = buffer_words(&list->ticks),
                                 .pins = buffer_words(&list->pins),
                                 .watch = buffer_words(&list->watch),
                                 .expect = buffer_words(&list->expect),
                                 .pc = (void *)list->pc.bytes};
}

bool hold_columns_agree(const struct hold_columns *columns, uint32_t ports)
{
    return columns->n_pins == columns->n_ticks * ports &&
           (columns->n_watch == 0 || columns->n_watch == columns->n_pins) &&
           columns->n_expect == columns->n_watch &&
           (columns->n_pc == 0 || columns->n_pc == columns->n_ticks);
}

struct held_pins hold_columns_get(const struct hold_columns *columns, size_t index, uint32_t ports)
{
    struct held_pins hold = {.ticks = columns->ticks[index],
                             .pc = columns->n_pc > 0 ? columns->pc[index] : 0};
    for (uint32_t i = 0; i < ports; i++) {
        hold.pins[i] = columns->pins[index * ports + i];
        if (columns->n_watch > 0) {
            hold.watch[i] = columns->watch[index * ports + i];
            hold.expect[i] = columns->expect[index * ports + i] & hold.watch[i];
        }
    }
    return hold;
}
