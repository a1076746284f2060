/* From text to sections of keys and values. */
#include <ini.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

#include "system/loader/loader.h"
#include "system/source.h"
#include "system/spelling.h"
#include "system/validate.h"

enum {
    MAX_LINE = 8192
};

const char *const section_names[] = {"bus",  "board",      "ram",   "rom", "console",
                                     "port", "interrupts", "timer", NULL};

/* Sections of one family share their names and a limit. */
static const struct family {
    const char *name;
    uint32_t limit;
} families[] = {{"buses", MAX_BUSES},
                {"boards", MAX_BOARDS},
                {"memories", MAX_MEMORIES},
                {"devices", MAX_DEVICES}};

struct splitter {
    struct loader *loader;
    struct source source;
    bool pending; /* inih has a line, and has not yet called back with its key */
};

static const struct family *family_of(enum section_kind kind)
{
    if (kind <= SECTION_BOARD)
        return &families[kind];
    return &families[kind <= SECTION_ROM ? 2 : 3];
}

static bool join_family(struct section *section)
{
    struct loader *loader = section->loader;
    const struct family *family = family_of(section->kind);
    for (size_t i = 0; i < loader->n_sections; i++) {
        const struct section *other = loader->sections[i];
        if (family_of(other->kind) != family)
            continue;
        if (strcasecmp(other->name, section->name) == 0)
            return loader_fail(loader, section->line,
                               "the name \"%s\" is repeated: line %" PRIu32 " has [%s %s]",
                               section->name, other->line, section_names[other->kind], other->name);
        section->index++;
    }
    if (section->index == family->limit)
        return loader_fail(loader, section->line, "too many %s: the limit is %" PRIu32,
                           family->name, family->limit);
    loader->sections[loader->n_sections++] = section;
    return true;
}

static bool add_section(struct loader *loader, enum section_kind kind, const char *name,
                        uint32_t line)
{
    struct text why;
    if (!system_validate_name(name, &why))
        return loader_fail(loader, line, "%s", why.text);
    const struct section section = {
        .loader = loader, .kind = kind, .name = loader_print(loader, "%s", name), .line = line};
    struct section *kept = loader_copy(loader, &section, sizeof section);
    return !loader->failed && join_family(kept);
}

/* inih cuts long headings short, and tells of neither an empty section nor a repeated one. */
static bool begin_section(struct loader *loader, char *heading, uint32_t line)
{
    const size_t length = strlen(heading);
    if (strchr(heading, ']') != heading + length - 1)
        return loader_fail(loader, line, "a heading is [KIND NAME], alone on its line");
    heading[length - 1] = '\0';
    char *rest = heading + 1;
    const char *word = text_word(&rest);
    if (word == NULL)
        return loader_fail(loader, line, "the heading is empty");
    const int kind = spelling_find(word, section_names);
    if (kind < 0)
        return loader_fail(loader, line, "unknown section \"%.60s\"; the nearest is \"%s\"", word,
                           spelling_nearest(word, section_names));
    const char *name = text_unquote(text_trim(rest));
    if (*name == '\0' && kind == SECTION_BOARD)
        return loader_fail(loader, line, "a board needs a name, as in [board left]");
    return add_section(loader, (enum section_kind)kind, *name != '\0' ? name : section_names[kind],
                       line);
}

static bool add_setting(struct loader *loader, const char *key, const char *value, uint32_t line)
{
    if (loader->n_sections == 0)
        return loader_fail(loader, line, "\"%.60s\" comes before any section, such as [bus]", key);
    struct section *section = loader->sections[loader->n_sections - 1];
    for (size_t i = 0; i < section->n_settings; i++) {
        if (strcasecmp(section->settings[i].key, key) == 0)
            return loader_fail(loader, line, "%.60s is repeated: line %" PRIu32 " sets it", key,
                               section->settings[i].line);
    }
    if (section->n_settings == MAX_SETTINGS)
        return loader_fail(loader, line, "the section has over %d keys", MAX_SETTINGS);
    section->settings[section->n_settings++] =
        (struct setting){loader_print(loader, "%s", key), loader_print(loader, "%s", value), line};
    return !loader->failed;
}

static int take_setting(void *context, const char *heading, const char *key, const char *value)
{
    struct splitter *splitter = context;
    (void)heading;
    splitter->pending = false;
    return add_setting(splitter->loader, key, value, splitter->source.line);
}

/* Gives inih the next line that should be a key and a value, whole or not at all. */
static char *give_line(char *out, int room, void *context)
{
    struct splitter *splitter = context;
    struct loader *loader = splitter->loader;
    char *line = NULL;
    while (!loader->failed && !splitter->pending &&
           (line = source_line(&splitter->source)) != NULL && line[0] == '[')
        begin_section(loader, text_uncomment(line), splitter->source.line);
    if (loader->failed || line == NULL)
        return NULL;
    if (strlen(line) >= (size_t)room) {
        loader_fail(loader, splitter->source.line, "the line is over %d bytes long", room - 1);
        return NULL;
    }
    splitter->pending = true;
    return memcpy(out, line, strlen(line) + 1);
}

static bool has_section(const struct loader *loader, enum section_kind kind)
{
    for (size_t i = 0; i < loader->n_sections; i++) {
        if (loader->sections[i]->kind == kind)
            return true;
    }
    return false;
}

bool split_sections(struct loader *loader, const void *text, size_t size)
{
    struct splitter splitter = {.loader = loader};
    if (!source_open(&splitter.source, loader->path, text, size, loader->error))
        return false;
    ini_max_line = MAX_LINE + 1;
    ini_allow_inline_comments = false; /* it would cut a quoted value */
    if (ini_parse_stream(give_line, &splitter, take_setting, &splitter) != 0 || splitter.pending)
        loader_fail(loader, splitter.source.line, "this is neither KEY = VALUE nor a [section]");
    source_close(&splitter.source);
    return !loader->failed &&
           (has_section(loader, SECTION_BUS) || add_section(loader, SECTION_BUS, "bus", 0));
}
