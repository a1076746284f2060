#include "wave/reader.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "wave/span.h"

enum {
    WORD_SIZE = 4096,
    CODE_SIZE = 16,
    MAX_DEPTH = 64
};

struct variable {
    char code[CODE_SIZE];
    struct signal *signal; /* NULL if it cannot be drawn */
};

struct reader {
    FILE *in;
    struct text *error;
    uint64_t line;
    bool at_end;
    char word[WORD_SIZE];
    double ns_per_unit;
    char scope[WAVE_NAME_SIZE];
    size_t depth;
    size_t scope_lengths[MAX_DEPTH];
    size_t variable_count;
    struct variable variables[WAVE_MAX_SIGNALS];
    struct span span;
};

static bool is_space(int character)
{
    return character == ' ' || (character >= '\t' && character <= '\r');
}

/* At the end of the file it fails too, with `at_end` set. */
static bool next_word(struct reader *reader)
{
    int character = 0;
    while (is_space(character = getc_unlocked(reader->in)))
        reader->line += character == '\n';
    size_t length = 0;
    for (; character != EOF && !is_space(character); character = getc_unlocked(reader->in)) {
        if (character == '\0')
            return text_set(reader->error, "this is not a VCD file: it is not text");
        if (length == WORD_SIZE - 1)
            return text_set(reader->error, "a word is longer than %d bytes", WORD_SIZE - 1);
        reader->word[length++] = (char)character;
    }
    reader->word[length] = '\0';
    if (character != EOF)
        ungetc(character, reader->in);
    else if (ferror(reader->in))
        return text_set(reader->error, "%s", strerror(errno));
    reader->at_end = length == 0;
    return length > 0 || text_set(reader->error, "the file ends too soon");
}

static bool word_is(const struct reader *reader, const char *word)
{
    return strcmp(reader->word, word) == 0;
}

static bool next_argument(struct reader *reader)
{
    return next_word(reader) &&
           (!word_is(reader, "$end") || text_set(reader->error, "$end comes too soon"));
}

static bool skip_to_end(struct reader *reader)
{
    while (!word_is(reader, "$end"))
        if (!next_word(reader))
            return false;
    return true;
}

static bool parse_decimal(struct reader *reader, const char *text, uint64_t *number)
{
    char *end = NULL;
    *number = strtoull(text, &end, 10);
    return (isdigit((uint8_t)*text) && *end == '\0' && *number <= INT64_MAX) ||
           text_set(reader->error, "'%.40s' is not a number of at most 63 bits", text);
}

static bool read_timescale(struct reader *reader)
{
    static const char *const units[] = {"fs", "ps", "ns", "us", "ms", "s"};
    char *unit = NULL;
    if (!next_argument(reader))
        return false;
    reader->ns_per_unit = 1e-6 * (double)strtoul(reader->word, &unit, 10);
    if (*unit == '\0') {
        unit = reader->word;
        if (!next_argument(reader))
            return false;
    }
    for (size_t i = 0; i < sizeof units / sizeof units[0]; i++) {
        if (strcmp(unit, units[i]) == 0)
            return true;
        reader->ns_per_unit *= 1000;
    }
    return text_set(reader->error, "'%.40s' is not a unit of time", unit);
}

/* Adds the word to a name, as printable text. */
static bool extend_name(struct reader *reader, char *name, const char *separator)
{
    struct text whole;
    text_set(&whole, "%s%s%s", name, *name != '\0' ? separator : "", reader->word);
    const size_t length = strlen(whole.text);
    if (length >= WAVE_NAME_SIZE)
        return text_set(reader->error, "a name is longer than %d bytes", WAVE_NAME_SIZE - 1);
    memcpy(name, whole.text, length + 1);
    return true;
}

static bool enter_scope(struct reader *reader)
{
    if (reader->depth == MAX_DEPTH)
        return text_set(reader->error, "scopes nest more than %d deep", MAX_DEPTH);
    reader->scope_lengths[reader->depth++] = strlen(reader->scope);
    if (!next_argument(reader)) /* its type */
        return false;
    return next_argument(reader) && extend_name(reader, reader->scope, ".");
}

static bool leave_scope(struct reader *reader)
{
    if (reader->depth == 0)
        return text_set(reader->error, "$upscope has no $scope");
    reader->scope[reader->scope_lengths[--reader->depth]] = '\0';
    return true;
}

static bool add_signal(struct reader *reader, struct variable *variable, uint32_t width)
{
    struct waveform *waveform = reader->span.waveform;
    struct signal *signal = variable->signal = &waveform->signals[waveform->signal_count++];
    signal->width = width;
    memcpy(signal->scope, reader->scope, sizeof signal->scope);
    if (reader->span.clock == NULL && width == 1 && strcasecmp(reader->word, "BCLK") == 0)
        reader->span.clock = signal;
    if (width > 1)
        reader->word[strcspn(reader->word, "[")] = '\0';
    return extend_name(reader, signal->name, "");
}

static bool read_variable(struct reader *reader)
{
    if (reader->variable_count == WAVE_MAX_SIGNALS)
        return text_set(reader->error, "there are over %d signals", WAVE_MAX_SIGNALS);
    if (!next_argument(reader))
        return false;
    const bool real = word_is(reader, "real");
    uint64_t width = 0;
    if (!next_argument(reader) || !parse_decimal(reader, reader->word, &width) ||
        !next_argument(reader))
        return false;
    struct variable *variable = &reader->variables[reader->variable_count++];
    if (memccpy(variable->code, reader->word, '\0', CODE_SIZE) == NULL)
        return text_set(reader->error, "an identifier is longer than %d bytes", CODE_SIZE - 1);
    return next_argument(reader) && (real || width == 0 || width > WAVE_MAX_WIDTH ||
                                     add_signal(reader, variable, (uint32_t)width));
}

static bool read_comment(struct reader *reader)
{
    return next_word(reader) &&
           (!word_is(reader, "first_bclk") ||
            (next_argument(reader) && parse_decimal(reader, reader->word, &reader->span.bclk)));
}

static bool read_declaration(struct reader *reader)
{
    if (word_is(reader, "$timescale"))
        return read_timescale(reader);
    if (word_is(reader, "$scope"))
        return enter_scope(reader);
    if (word_is(reader, "$upscope"))
        return leave_scope(reader);
    if (word_is(reader, "$var"))
        return read_variable(reader);
    if (word_is(reader, "$comment"))
        return read_comment(reader);
    return reader->word[0] == '$' ||
           text_set(reader->error, "this is not a VCD header: '%.40s' is no $ keyword",
                    reader->word);
}

static int compare_codes(const void *one, const void *other)
{
    return strcmp(one, other);
}

static bool read_header(struct reader *reader)
{
    while (next_word(reader)) {
        const bool last = word_is(reader, "$enddefinitions");
        if (!read_declaration(reader) || !skip_to_end(reader))
            return false;
        if (!last)
            continue;
        qsort(reader->variables, reader->variable_count, sizeof(struct variable), compare_codes);
        return reader->span.clock != NULL || text_set(reader->error, "no signal is named BCLK");
    }
    return false;
}

/* Several variables may share an identifier. */
static bool change_variables(struct reader *reader, const char *code, struct change change)
{
    const struct variable *end = reader->variables + reader->variable_count;
    const struct variable *found =
        bsearch(code, reader->variables, reader->variable_count, sizeof *found, compare_codes);
    if (found == NULL)
        return text_set(reader->error, "no signal has the identifier '%.40s'", code);
    while (found > reader->variables && strcmp(found[-1].code, code) == 0)
        found--;
    for (; found < end && strcmp(found->code, code) == 0; found++)
        if (found->signal != NULL && !reader->span.closed &&
            !span_change(&reader->span, found->signal, change, reader->error))
            return false;
    return true;
}

static bool parse_bits(struct reader *reader, const char *bits, size_t count, struct change *change)
{
    for (size_t i = 0; i < count; i++) {
        const bool known = bits[i] == '0' || bits[i] == '1';
        if (!known && strchr("xXzZ", bits[i]) == NULL)
            return text_set(reader->error, "'%.40s' is not a value", reader->word);
        change->value = change->value << 1 | (bits[i] == '1');
        change->unknown |= !known;
    }
    return true;
}

static bool read_time(struct reader *reader)
{
    uint64_t time = 0;
    if (!parse_decimal(reader, reader->word + 1, &time))
        return false;
    if (time < reader->span.time)
        return text_set(reader->error, "time goes backwards");
    reader->span.time = time;
    return true;
}

static bool read_change(struct reader *reader)
{
    struct change change = {0};
    const char *word = reader->word;
    switch (word[0]) {
    case '#':
        return read_time(reader);
    case '$':
        return !word_is(reader, "$comment") || skip_to_end(reader);
    case 'r':
    case 'R':
        return next_word(reader);
    case 'b':
    case 'B':
        return parse_bits(reader, word + 1, strlen(word + 1), &change) && next_word(reader) &&
               change_variables(reader, word, change);
    default:
        return parse_bits(reader, word, 1, &change) && change_variables(reader, word + 1, change);
    }
}

static bool read_changes(struct reader *reader)
{
    while (!reader->span.closed) {
        if (!next_word(reader))
            return reader->at_end;
        if (!read_change(reader))
            return false;
    }
    return true;
}

static bool read_trace(struct reader *reader, const char *name)
{
    struct text *error = reader->error;
    bool parsed = read_header(reader);
    const bool begun = parsed && span_begin(&reader->span, error);
    if (begun)
        parsed = read_changes(reader);
    if (!parsed)
        return text_set(error, "%s:%" PRIu64 ": %s", name, reader->line, error->text);
    return (begun && span_end(&reader->span, reader->ns_per_unit, error)) ||
           text_set(error, "%s: %s", name, error->text);
}

struct waveform *waveform_read(FILE *in, const char *name, uint64_t from, uint64_t until,
                               struct text *error)
{
    struct reader *reader = calloc(1, sizeof *reader);
    struct waveform *waveform = calloc(1, sizeof *waveform);
    bool done = text_set(error, "out of memory");
    if (reader != NULL && waveform != NULL &&
        (waveform->signals = calloc(WAVE_MAX_SIGNALS, sizeof(struct signal))) != NULL) {
        reader->in = in;
        reader->error = error;
        reader->line = 1;
        reader->span = (struct span){.waveform = waveform, .from = from, .until = until};
        done = read_trace(reader, name);
    }
    free(reader);
    if (done)
        return waveform;
    waveform_free(waveform);
    return NULL;
}
