#include "soak/writer.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "soak/folder.h"

static const char *yes_or_no(bool flag)
{
    return flag ? "yes" : "no";
}

void write_buses(const struct writer *writer)
{
    for (size_t i = 0; i < writer->system->n_buses; i++) {
        const Multibus__Bus *bus = writer->system->buses[i];
        fprintf(writer->out,
                "[bus %s]\nbclk = %" PRIu32 "Hz\npriority = %s\ntimeout = %" PRIu64 "ns\n",
                bus->name, bus->bclk_hz, priority_names[bus->priority], bus->timeout_ns);
    }
}

static void write_ranges(FILE *out, const char *key, Multibus__Range *const *ranges, size_t count)
{
    if (count > 0)
        fprintf(out, "%s = ", key);
    for (size_t i = 0; i < count; i++)
        fprintf(out, "0x%" PRIX32 "-0x%" PRIX32 "%s", ranges[i]->first, ranges[i]->last,
                i + 1 < count ? ", " : "\n");
}

static void write_irq(FILE *out, uint32_t lines)
{
    if (lines != 0)
        fputs("irq = ", out);
    for (int line = 0; lines != 0; line++, lines >>= 1)
        if (lines & 1)
            fprintf(out, "%d%s", line, lines > 1 ? ", " : "\n");
}

static void write_slots(const struct writer *writer, const Multibus__Board *board)
{
    fputs("bus = ", writer->out);
    for (size_t i = 0; i < board->n_slots; i++)
        fprintf(writer->out, "%s%s", i > 0 ? ", " : "",
                writer->system->buses[board->slots[i]->bus]->name);
    fputs("\nslot = ", writer->out);
    for (size_t i = 0; i < board->n_slots; i++)
        fprintf(writer->out, "%s%" PRIu32, i > 0 ? ", " : "", board->slots[i]->number);
    fputc('\n', writer->out);
}

static void write_straps(FILE *out, const Multibus__Board *board)
{
    fprintf(out,
            "clk = %" PRIu32 "Hz\npart = %s\nmode = %s\nanyrqst = %s\ncrqlck = %s\ncbrq = %s\n",
            board->clk_hz, part_names[board->part],
            mode_names[(board->iob != 0) + 2 * (board->resb != 0)], yes_or_no(board->anyrqst),
            yes_or_no(board->crqlck), cbrq_names[board->cbrq]);
}

static void write_map(FILE *out, const Multibus__Board *board)
{
    write_ranges(out, "local_io", board->local_io, board->n_local_io);
    write_ranges(out, "map", board->second_memory, board->n_second_memory);
    write_ranges(out, "map_io", board->second_io, board->n_second_io);
    write_ranges(out, "serves", board->serves_memory, board->n_serves_memory);
    write_ranges(out, "serves_io", board->serves_io, board->n_serves_io);
    if (board->n_serves_memory + board->n_serves_io > 0)
        fprintf(out, "access = %" PRIu64 "ns\n", board->access_ns);
    const Multibus__Window *window = board->window;
    if (window != NULL)
        fprintf(out, "window = 0x%" PRIX32 "-0x%" PRIX32 " 0x%" PRIX32 "\n", window->range->first,
                window->range->last, window->address);
    if (window != NULL && window->has_port)
        fprintf(out, "window_port = 0x%" PRIX32 "\n", window->port);
    if (board->has_lock_port)
        fprintf(out, "lock_port = 0x%" PRIX32 "\n", board->lock_port);
}

static void write_processor(FILE *out, const Multibus__Board *board)
{
    fprintf(out, "cpu = %s\n", cpu_names[board->cpu]);
    if (board->has_start)
        fprintf(out, "start = %04" PRIX32 ":%04" PRIX32 "\n", board->start >> 16,
                board->start & UINT16_MAX);
    write_irq(out, board->irq);
    if (board->irq_poll > 1)
        fprintf(out, "irq_poll = %" PRIu32 "\n", board->irq_poll);
    if (board->bus_vectors)
        fputs("vector = bus\n", out);
    else
        fprintf(out, "vector = %" PRIu32 "\n", board->vector);
    if (board->shadow)
        fputs("shadow = yes\n", out);
}

void write_board(const struct writer *writer, const Multibus__Board *board)
{
    fprintf(writer->out, "\n[board %s]\n", board->name);
    write_slots(writer, board);
    write_processor(writer->out, board);
    write_straps(writer->out, board);
    write_map(writer->out, board);
}

static void write_place(const struct writer *writer, Multibus__Place place, uint32_t bus,
                        uint32_t board, uint64_t access_ns)
{
    if (place == MULTIBUS__PLACE__ON_BOARD)
        fprintf(writer->out, "board = %s\n", writer->system->boards[board]->name);
    else
        fprintf(writer->out, "bus = %s\naccess = %" PRIu64 "ns\n", writer->system->buses[bus]->name,
                access_ns);
}

static void put_page(FILE *out, const Multibus__Page *page, int blank)
{
    fseek(out, 0, SEEK_END);
    for (long size = ftell(out); size >= 0 && size < (long)page->offset; size++)
        fputc(blank, out);
    fseek(out, (long)page->offset, SEEK_SET);
    fwrite(page->data.data, 1, page->data.len, out);
}

/* All of a memory's pages become one image. */
static bool write_image(const struct writer *writer, const Multibus__Memory *memory, size_t index)
{
    const Multibus__System *system = writer->system;
    struct soak_file image = {0};
    for (size_t i = 0; i < system->n_pages; i++) {
        if (system->pages[i]->memory != index)
            continue;
        if (image.out == NULL &&
            !soak_file_open(&image, path_of("%s.bin", memory->name), writer->error))
            return false;
        put_page(image.out, system->pages[i], memory->rom ? UINT8_MAX : 0);
    }
    if (image.out != NULL)
        fprintf(writer->out, "image = %s\n", image.path.text);
    return image.out == NULL || soak_file_close(&image, writer->error);
}

void write_memory(const struct writer *writer, const Multibus__Memory *memory)
{
    fprintf(writer->out, "\n[%s %s]\nbase = 0x%" PRIX32 "\nsize = 0x%" PRIX32 "\n",
            memory->rom ? "rom" : "ram", memory->name, memory->address, memory->size);
    write_place(writer, memory->place, memory->bus, memory->board, memory->access_ns);
    if (memory->place == MULTIBUS__PLACE__DUAL_PORT)
        fprintf(writer->out, "dual_port = %s 0x%" PRIX32 "\n",
                writer->system->boards[memory->board]->name, memory->board_address);
}

static bool write_console(const struct writer *writer, const Multibus__Device *device)
{
    fprintf(writer->out, "type = %s\nseven_bit = %s\n",
            device->kind == MULTIBUS__DEVICE_KIND__CONSOLE_8251 ? "8251" : "6850",
            yes_or_no(device->seven_bit));
    if (!device->has_input)
        return true;
    struct soak_file keys;
    if (!soak_file_open(&keys, path_of("%s.keys", device->name), writer->error))
        return false;
    if (device->input.len > 0)
        fwrite(device->input.data, 1, device->input.len, keys.out);
    fprintf(writer->out, "input = %s\n", keys.path.text);
    return soak_file_close(&keys, writer->error);
}

bool write_device(const struct writer *writer, const Multibus__Device *device)
{
    static const char *const kinds[] = {"port", "console", "console", "interrupts", "timer"};
    FILE *out = writer->out;
    fprintf(out, "\n[%s %s]\n", kinds[device->kind], device->name);
    write_place(writer, device->place, device->bus, device->board, device->access_ns);
    write_irq(out, device->kind == MULTIBUS__DEVICE_KIND__INTERRUPTS ? 0 : device->irq);
    fprintf(out, "port = 0x%" PRIX32, device->port);
    if (device->kind == MULTIBUS__DEVICE_KIND__STUB)
        fprintf(out, "-0x%" PRIX32 "\nvalue = 0x%" PRIX32, device->port + device->ports - 1,
                device->value);
    fputc('\n', out);
    if (device->has_vector)
        fprintf(out, "vector = %" PRIu32 "\n", device->value);
    if (device->kind == MULTIBUS__DEVICE_KIND__TIMER)
        fprintf(out, "period = %" PRIu64 "ns\n", device->period_ns);
    return strcmp(kinds[device->kind], "console") != 0 || write_console(writer, device);
}

static bool copy_script(const struct writer *writer, const char *name, const char *path)
{
    FILE *in = fopen(path, "re");
    if (in == NULL)
        return text_set(writer->error, "%s: %s", path, strerror(errno));
    struct soak_file copy;
    const bool opened = soak_file_open(&copy, path_of("%s.bus", name), writer->error);
    for (int byte = 0; opened && (byte = getc(in)) != EOF;)
        fputc(byte, copy.out);
    fclose(in);
    fprintf(writer->out, "script = %s\n", copy.path.text);
    return opened && soak_file_close(&copy, writer->error);
}

/* The command still runs in the directory of the user's file. */
static bool write_command(const struct writer *writer, const char *name, const char *directory,
                          const char *command)
{
    struct soak_file script;
    if (!soak_file_open(&script, path_of("%s.sh", name), writer->error))
        return false;
    fputs("cd ", script.out);
    put_shell_word(script.out, directory);
    fprintf(script.out, " || exit\n%s\n", command);
    fprintf(writer->out, "command = exec sh %s\n", script.path.text);
    return soak_file_close(&script, writer->error);
}

static bool write_kept_board(const struct writer *writer, const struct soak_settings *settings,
                             size_t index)
{
    const Multibus__Board *board = writer->system->boards[index];
    const struct board_launch *launch = &settings->file->launches[index];
    const bool absent = board->cpu == MULTIBUS__CPU__CPU_EXTERNAL && launch->command == NULL;
    write_board(writer, board);
    /* The run waits for any other optional board, or chance would decide when it joins. */
    if (board->join_bclk > 0)
        fprintf(writer->out, "join = %" PRIu64 "\n", board->join_bclk);
    if (board->optional && (absent || board->join_bclk > 0))
        fputs("optional = yes\n", writer->out);
    if (settings->sync != NULL || launch->sync != NULL)
        fprintf(writer->out, "sync = %s\n", settings->sync != NULL ? settings->sync : launch->sync);
    if (launch->script != NULL)
        return copy_script(writer, board->name, path_from(settings->home, launch->script).text);
    return launch->command == NULL ||
           write_command(writer, board->name,
                         path_from(settings->home, settings->file->directory).text,
                         launch->command);
}

static bool write_kept_memory(const struct writer *writer, size_t index, uint32_t kept)
{
    Multibus__Memory memory = *writer->system->memories[index];
    struct text own; /* a board's `local` ranges all have its name */
    text_set(&own, "own.%zu", index);
    if (memory.place == MULTIBUS__PLACE__ON_BOARD)
        memory.name = own.text;
    if (memory.place != MULTIBUS__PLACE__ON_BUS && !(kept >> memory.board & 1)) {
        if (memory.place == MULTIBUS__PLACE__ON_BOARD)
            return true;
        memory.place = MULTIBUS__PLACE__ON_BUS;
    }
    write_memory(writer, &memory);
    return write_image(writer, &memory, index);
}

bool write_kept(const struct writer *writer, const struct soak_settings *settings)
{
    const Multibus__System *system = writer->system;
    for (size_t i = 0; i < system->n_boards; i++)
        if (settings->kept >> i & 1 && !write_kept_board(writer, settings, i))
            return false;
    for (size_t i = 0; i < system->n_memories; i++)
        if (!write_kept_memory(writer, i, settings->kept))
            return false;
    for (size_t i = 0; i < system->n_devices; i++) {
        const Multibus__Device *device = system->devices[i];
        if ((device->place == MULTIBUS__PLACE__ON_BUS || settings->kept >> device->board & 1) &&
            !write_device(writer, device))
            return false;
    }
    return true;
}
