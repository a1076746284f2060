#include "journal/playback.h"

#include <assert.h>

#include "journal/record.h"

static_assert((size_t)HUB_MAX_RECORD <= (size_t)RECORD_LIMIT, "each record must fit a frame");

enum journal_result journal_play(struct journal *journal, struct hub *hub, uint64_t *cursor,
                                 uint64_t count, struct text *error)
{
    struct buffer record = {0};
    enum journal_result result = JOURNAL_RECORD;
    for (; count > 0 && result == JOURNAL_RECORD; count--) {
        result = journal_read(journal, cursor, &record, error);
        if (result == JOURNAL_RECORD && !hub_replay(hub, record.bytes, record.size, error)) {
            text_set(error, "%s: %s", journal_path(journal), error->text);
            result = JOURNAL_FAULT;
        }
    }
    buffer_free(&record);
    return result;
}

/* A hub of its own judges the header, so that a refusal touches none of the run's outputs. */
static bool check_header(struct journal *journal, const Multibus__System *system, uint64_t *cursor,
                         struct text *error)
{
    const struct hub_options options = {.run = 1, .until = NEVER, .replay = true};
    const struct hub_host host = {0};
    struct hub *hub = hub_create(system, &options, &host);
    if (hub == NULL)
        return text_set(error, "out of memory");
    const enum journal_result result = journal_play(journal, hub, cursor, 1, error);
    hub_destroy(hub);
    return result != JOURNAL_FAULT;
}

static bool find_end(struct journal *journal, uint64_t *cursor, struct text *error)
{
    struct buffer record = {0};
    enum journal_result result = JOURNAL_RECORD;
    while (result == JOURNAL_RECORD)
        result = journal_read(journal, cursor, &record, error);
    buffer_free(&record);
    return result == JOURNAL_END;
}

struct journal *journal_take_up(const char *path, const Multibus__System *system, uint64_t *cut,
                                struct text *error)
{
    struct journal *journal = journal_open(path, JOURNAL_APPEND, error);
    uint64_t cursor = 0;
    if (journal != NULL && check_header(journal, system, &cursor, error) &&
        find_end(journal, &cursor, error) && journal_resume(journal, cursor, cut, error))
        return journal;
    journal_close(journal);
    return NULL;
}
