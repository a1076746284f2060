/* The journal's file: checksummed records that are only ever appended. docs/journal.md gives the
 * format. What a record means is the hub's business. Every error begins with the file's path. */
#ifndef JOURNAL_JOURNAL_H
#define JOURNAL_JOURNAL_H

#include "base/buffer.h"
#include "base/text.h"

struct journal;

enum journal_access {
    JOURNAL_READ_ONLY, /* it may be one that a daemon is writing: it ends where it ended then */
    JOURNAL_APPEND,    /* it is created if it is absent, and locked against any other writer */
    JOURNAL_CREATE     /* the same, but a file that exists is refused */
};

enum journal_result {
    JOURNAL_RECORD,
    JOURNAL_END, /* a torn tail counts as the end */
    JOURNAL_FAULT
};

/* Changes nothing in a file that exists. NULL on failure. */
struct journal *journal_open(const char *path, enum journal_access access, struct text *error);
void journal_close(struct journal *journal);
const char *journal_path(const struct journal *journal);

/* Replaces `record` by the one at *cursor (0 for the first), and only then moves the cursor on. */
enum journal_result journal_read(struct journal *journal, uint64_t *cursor, struct buffer *record,
                                 struct text *error);

/* Finds the last sound record from the file's end, so its time does not grow with the journal. It
 * looks no further back than `cursor`, and says nothing about damage. JOURNAL_END if it finds none.
 */
enum journal_result journal_read_last(struct journal *journal, uint64_t cursor,
                                      struct buffer *record, struct text *error);

/* Makes ready to append. `cursor` is where journal_read gave JOURNAL_END: any torn tail after it is
 * cut off, and *cut gets its size. */
bool journal_resume(struct journal *journal, uint64_t cursor, uint64_t *cut, struct text *error);

/* Hands a record to the kernel, where it outlives this process. On failure the file is as before.
 */
bool journal_append(struct journal *journal, const uint8_t *record, size_t size,
                    struct text *error);

/* Waits until what was appended is on the disk. One other thread may call it during an append. */
bool journal_sync(struct journal *journal, struct text *error);

#endif
