/* A regular file that takes its name only when it is whole, so that a kill or a failed write leaves
 * the old file or the new one. Where a name cannot be given to another file (a mount point, a
 * folder that may not be changed, /dev/fd/N), the finished draft is copied into the old one. */
#ifndef REPORT_DRAFT_H
#define REPORT_DRAFT_H

#include <stdbool.h>
#include <stdio.h>

struct draft;

/* NULL on failure, with errno set. */
struct draft *draft_open(const char *path);
/* It stays the draft's. */
FILE *draft_file(const struct draft *draft);

/* Each frees the draft. draft_publish sets errno if it fails, as it does after a failed write. */
bool draft_publish(struct draft *draft);
void draft_discard(struct draft *draft);

#endif
