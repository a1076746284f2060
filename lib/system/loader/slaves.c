/* Memories and devices. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "system/loader/settings.h"
#include "system/source.h"
#include "system/validate.h"

enum {
    DEFAULT_ESCAPE = ']' & 0x1F
};

static uint32_t read_bus_name(struct section *section)
{
    const char *name = setting_words(section, "bus");
    return name != NULL ? setting_name_in(section, "bus", name, SECTION_BUS) : 0;
}

static Multibus__Place read_owner(struct section *section, uint32_t *board)
{
    const char *name = setting_words(section, "board");
    if (name == NULL)
        return MULTIBUS__PLACE__ON_BUS;
    *board = setting_name_in(section, "board", name, SECTION_BOARD);
    if (setting_is_given(section, "bus"))
        setting_fail(section, "bus", "what is on a board is on no bus");
    return MULTIBUS__PLACE__ON_BOARD;
}

static void read_dual_port(struct section *section, Multibus__Memory *memory)
{
    char *rest = setting_words(section, "dual_port");
    if (rest == NULL)
        return;
    if (memory->place == MULTIBUS__PLACE__ON_BOARD)
        setting_fail(section, "dual_port", "it names the board itself, so leave out board");
    const char *name = text_word(&rest);
    const char *address = text_word(&rest);
    if (address == NULL || text_word(&rest) != NULL) {
        setting_fail(section, "dual_port", "write a board and an address, as in left 0x8000");
        return;
    }
    memory->place = MULTIBUS__PLACE__DUAL_PORT;
    memory->board = setting_name_in(section, "dual_port", name, SECTION_BOARD);
    memory->board_address =
        (uint32_t)setting_number_in(section, "dual_port", address, MEMORY_SPACE - 1);
    if (!setting_is_given(section, "bus"))
        memory->bus = section->loader->loaded->boards[memory->board]->slots[0]->bus;
}

static Multibus__Memory *add_memory(struct loader *loader, const Multibus__Memory *memory)
{
    struct loaded_file *loaded = loader->loaded;
    return loaded->memories[loaded->system.n_memories++] =
               loader_copy(loader, memory, sizeof *memory);
}

void read_memory(struct section *section)
{
    Multibus__Memory memory = MULTIBUS__MEMORY__INIT;
    memory.name = section->name;
    memory.rom = section->kind == SECTION_ROM;
    setting_require(section, "base");
    memory.address = (uint32_t)setting_number(section, "base", MEMORY_SPACE - 1, 0);
    memory.size = (uint32_t)setting_number(section, "size", MEMORY_SPACE, 1);
    memory.access_ns = setting_access(section);
    memory.bus = read_bus_name(section);
    memory.place = read_owner(section, &memory.board);
    read_dual_port(section, &memory);
    section->image = setting_path(section, "image");
    if (section->image == NULL)
        setting_require(section, "size");
    else if (!setting_is_given(section, "size") && section->loader->depth == SYSTEM_FILE_WHOLE)
        memory.size = measure_image(section, memory.address);
    section->part = add_memory(section->loader, &memory);
}

/* Adds the addresses from `first` up to, but without, `end`, if there are any. */
static void add_local_ram(struct section *section, uint32_t first, uint32_t end)
{
    if (first >= end)
        return;
    if (section->loader->loaded->system.n_memories == MAX_MEMORIES) {
        setting_fail(section, "local", "too many memories: the limit is %d", MAX_MEMORIES);
        return;
    }
    Multibus__Memory memory = MULTIBUS__MEMORY__INIT;
    memory.name = section->name;
    memory.address = first;
    memory.size = end - first;
    memory.place = MULTIBUS__PLACE__ON_BOARD;
    memory.board = section->index;
    add_memory(section->loader, &memory);
}

static const Multibus__Memory *find_dual_port(const struct section *section)
{
    const struct loaded_file *loaded = section->loader->loaded;
    for (size_t i = 0; i < loaded->system.n_memories; i++) {
        const Multibus__Memory *memory = loaded->memories[i];
        if (memory->place == MULTIBUS__PLACE__DUAL_PORT && memory->board == section->index)
            return memory;
    }
    return NULL;
}

/* The board's dual port takes the place of whatever part of `local` it covers. */
void read_local_memory(struct section *section)
{
    size_t count = 0;
    Multibus__Range **ranges = setting_ranges(section, "local", MEMORY_SPACE, &count);
    const Multibus__Memory *dual = find_dual_port(section);
    const uint32_t hole = dual != NULL ? dual->board_address : MEMORY_SPACE;
    const uint32_t hole_end = dual != NULL ? hole + dual->size : hole;
    for (size_t i = 0; i < count && !section->loader->failed; i++) {
        const uint32_t first = ranges[i]->first;
        const uint32_t end = ranges[i]->last + 1;
        add_local_ram(section, first, end < hole ? end : hole);
        add_local_ram(section, first > hole_end ? first : hole_end, end);
    }
}

static uint32_t read_escape(struct section *section)
{
    const char *text = setting_words(section, "escape");
    if (text == NULL)
        return DEFAULT_ESCAPE;
    if (strcasecmp(text, "none") == 0)
        return 0;
    const bool spelt = strncasecmp(text, "ctrl-", 5) == 0 || strncasecmp(text, "ctrl+", 5) == 0;
    const char *key = spelt ? text + 5 : text[0] == '^' ? text + 1 : "";
    const int letter = toupper((unsigned char)key[0]);
    if (letter < 'A' || letter > '_' || key[1] != '\0')
        setting_fail(section, "escape", "\"%.60s\" is not a control key such as ^] or none", text);
    return (uint32_t)letter & 0x1F;
}

static void read_input(struct section *section, Multibus__Device *device)
{
    const char *path = setting_path(section, "input");
    device->has_input = path != NULL;
    if (path == NULL || section->loader->depth != SYSTEM_FILE_WHOLE)
        return;
    struct text why;
    struct buffer input = {0};
    if (source_read(path, MAX_CONSOLE_INPUT, &input, &why))
        device->input = (ProtobufCBinaryData){
            .len = input.size, .data = loader_copy(section->loader, input.bytes, input.size)};
    else
        setting_fail(section, "input", "%s", why.text);
    buffer_free(&input);
}

static void read_console(struct section *section, Multibus__Device *device)
{
    static const char *const types[] = {"8251", "6850", NULL};
    device->kind = setting_choice(section, "type", types) == 0
                       ? MULTIBUS__DEVICE_KIND__CONSOLE_8251
                       : MULTIBUS__DEVICE_KIND__CONSOLE_6850;
    device->ports = 2;
    device->place = read_owner(section, &device->board);
    device->irq = setting_irq(section);
    device->seven_bit = setting_flag(section, "seven_bit", false);
    device->escape = read_escape(section);
    read_input(section, device);
}

static void read_stub(struct section *section, Multibus__Device *device)
{
    const char *text = setting_words(section, "port");
    const Multibus__Range *range =
        text != NULL ? setting_range_in(section, "port", text, IO_SPACE) : NULL;
    if (range != NULL) {
        device->port = range->first;
        device->ports = range->last - range->first + 1;
    }
    device->place = read_owner(section, &device->board);
    device->value = (uint32_t)setting_number(section, "value", UINT16_MAX, 0);
}

static void read_interrupt_port(struct section *section, Multibus__Device *device)
{
    device->kind = MULTIBUS__DEVICE_KIND__INTERRUPTS;
    device->ports = 2;
    device->has_vector = setting_is_given(section, "vector");
    device->value = (uint32_t)setting_number(section, "vector", MAX_VECTOR, 0);
    const Multibus__System *system = &section->loader->loaded->system;
    for (size_t i = 0; device->has_vector && i < system->n_devices; i++) {
        const Multibus__Device *earlier = system->devices[i];
        if (earlier->has_vector && earlier->bus == device->bus)
            setting_fail(section, "vector", "[interrupts %s] answers INTA on this bus already",
                         earlier->name);
    }
}

static void read_timer(struct section *section, Multibus__Device *device)
{
    device->kind = MULTIBUS__DEVICE_KIND__TIMER;
    device->ports = 1;
    setting_require(section, "period");
    device->period_ns = setting_duration(section, "period", MAX_DURATION_NS, 0);
    device->irq = setting_irq(section);
}

void read_device(struct section *section)
{
    static void (*const readers[])(struct section *, Multibus__Device *) = {
        [SECTION_CONSOLE] = read_console,
        [SECTION_PORT] = read_stub,
        [SECTION_INTERRUPTS] = read_interrupt_port,
        [SECTION_TIMER] = read_timer};
    struct loaded_file *loaded = section->loader->loaded;
    Multibus__Device device = MULTIBUS__DEVICE__INIT;
    device.name = section->name;
    setting_require(section, "port");
    if (section->kind != SECTION_PORT)
        device.port = (uint32_t)setting_number(section, "port", IO_SPACE - 1, 0);
    device.access_ns = setting_access(section);
    device.bus = read_bus_name(section);
    readers[section->kind](section, &device);
    section->part = loaded->devices[loaded->system.n_devices++] =
        loader_copy(section->loader, &device, sizeof device);
}
