#include "system/image.h"

#include <inttypes.h>
#include <string.h>

#include "bus/limits.h"
#include "system/quantity.h"
#include "system/source.h"
#include "system/spelling.h"

#define HEX_DIGITS "0123456789ABCDEFabcdef"

enum {
    RECORD_FRAME = 5, /* the count, two bytes of address, the type and the checksum */
    SEGMENT_SIZE = 1 << 16
};

enum record_type {
    RECORD_DATA,
    RECORD_END,
    RECORD_SEGMENT,
    RECORD_SEGMENT_START,
    RECORD_LINEAR,
    RECORD_LINEAR_START
};

struct hex_reader {
    struct image *image;
    uint32_t base;
    bool segmented; /* addresses wrap within 64 KiB of the base */
    bool ended;
};

static bool add_run(struct image *image, uint64_t address, const uint8_t *bytes, size_t size,
                    struct text *error)
{
    if (size == 0)
        return true;
    if (address + size > MEMORY_SPACE)
        return text_set(error, "it reaches 0x%" PRIX64 ", past the last address, 0x%X",
                        address + size - 1, MEMORY_SPACE - 1);
    const struct image_run run = {(uint32_t)address, (uint32_t)size};
    if (image->bytes.size == 0 || run.address < image->lowest)
        image->lowest = run.address;
    if (run.address + run.size - 1 > image->highest)
        image->highest = run.address + run.size - 1;
    return (buffer_append(&image->runs, &run, sizeof run) &&
            buffer_append(&image->bytes, bytes, size)) ||
           text_set(error, "out of memory");
}

static bool decode_record(const char *line, uint8_t record[RECORD_FRAME + UINT8_MAX],
                          struct text *error)
{
    const size_t digits = strlen(line + 1);
    if (line[0] != ':' || strspn(line + 1, HEX_DIGITS) != digits)
        return text_set(error, "this is not an Intel HEX record: a colon, then hex digits");
    uint8_t sum = 0;
    for (size_t i = 0; i < digits / 2 && i < RECORD_FRAME + UINT8_MAX; i++) {
        record[i] = (uint8_t)(digit_value(line[2 * i + 1]) << 4 | digit_value(line[2 * i + 2]));
        sum = (uint8_t)(sum + record[i]);
    }
    if (digits != 2 * (RECORD_FRAME + (size_t)record[0]))
        return text_set(error, "the record has %zu digits, and its count asks for %d", digits,
                        2 * (RECORD_FRAME + record[0]));
    const uint8_t given = record[digits / 2 - 1];
    return sum == 0 || text_set(error, "the checksum is %02X, and should be %02X", given,
                                (uint8_t)(given - sum));
}

static bool add_data(const struct hex_reader *reader, uint32_t offset, const uint8_t *data,
                     uint32_t size, struct text *error)
{
    const bool wraps = reader->segmented && offset + size > SEGMENT_SIZE;
    const uint32_t before = wraps ? SEGMENT_SIZE - offset : size;
    return add_run(reader->image, (uint64_t)reader->base + offset, data, before, error) &&
           add_run(reader->image, reader->base, data + before, size - before, error);
}

static bool read_record(struct hex_reader *reader, const char *line, struct text *error)
{
    static const uint8_t sizes[] = {[RECORD_SEGMENT] = 2,
                                    [RECORD_SEGMENT_START] = 4,
                                    [RECORD_LINEAR] = 2,
                                    [RECORD_LINEAR_START] = 4};
    uint8_t record[RECORD_FRAME + UINT8_MAX] = {0};
    if (reader->ended)
        return text_set(error, "there is more after the end record");
    if (!decode_record(line, record, error))
        return false;
    const uint8_t size = record[0];
    const uint8_t type = record[3];
    const uint8_t *data = record + 4;
    /* Tools for the 8080 end a file with a data record of no bytes at address 0. */
    reader->ended = type == RECORD_END || strcmp(line, ":0000000000") == 0;
    if (type == RECORD_DATA)
        return add_data(reader, (uint32_t)(record[1] << 8 | record[2]), data, size, error);
    if (type >= sizeof sizes || size != sizes[type])
        return text_set(error, "Intel HEX has no record of type %02X with %d bytes", type, size);
    if (type == RECORD_SEGMENT || type == RECORD_LINEAR) {
        reader->segmented = type == RECORD_SEGMENT;
        reader->base = (uint32_t)(data[0] << 8 | data[1]) << (reader->segmented ? 4 : 16);
    }
    return true;
}

static bool read_hex(struct source *source, struct image *image, struct text *error)
{
    struct hex_reader reader = {.image = image};
    for (const char *line; (line = source_line(source)) != NULL;) {
        if (!read_record(&reader, line, error))
            return false;
    }
    return reader.ended ||
           text_set(error, "the file is cut short: it has no end record (:00000001FF)");
}

static bool has_hex_suffix(const char *path)
{
    static const char *const suffixes[] = {".hex", ".ihx", ".ihex", ".h86", ".mcs", NULL};
    const char *suffix = strrchr(path, '.');
    return suffix != NULL && spelling_find(suffix, suffixes) >= 0;
}

static bool begins_with_record(const struct buffer *file)
{
    struct source source;
    struct text ignored;
    if (!source_open(&source, "", file->bytes, file->size, &ignored))
        return false;
    const char *line = source_line(&source);
    const bool record =
        line != NULL && line[0] == ':' && strspn(line + 1, HEX_DIGITS) >= 2 * RECORD_FRAME;
    source_close(&source);
    return record;
}

static bool parse_image(const char *path, const struct buffer *file, struct image *image,
                        struct text *error)
{
    image->hex = has_hex_suffix(path) || begins_with_record(file);
    if (!image->hex)
        return add_run(image, 0, file->bytes, file->size, error) || source_blame(path, 0, error);
    struct source source;
    if (!source_open(&source, path, file->bytes, file->size, error))
        return false;
    const bool read = read_hex(&source, image, error) || source_blame(path, source.line, error);
    source_close(&source);
    return read;
}

bool image_load(const char *path, struct image *image, struct text *error)
{
    struct buffer file = {0};
    *image = (struct image){0};
    const bool read =
        source_read(path, MAX_IMAGE_FILE, &file, error) && parse_image(path, &file, image, error);
    buffer_free(&file);
    return read && (image->bytes.size > 0 || text_set(error, "%s: the image is empty", path));
}

void image_free(struct image *image)
{
    buffer_free(&image->runs);
    buffer_free(&image->bytes);
}
