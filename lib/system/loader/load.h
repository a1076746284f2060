/* Reading a system file. */
#ifndef LOADER_LOAD_H
#define LOADER_LOAD_H

#include "base/text.h"
#include "system/file.h"

/* NULL on failure, with "FILE:LINE: cause". */
struct system_file *system_file_load(const char *path, enum system_file_depth depth,
                                     struct text *error);
/* The same from memory, as if `path` held the text. */
struct system_file *system_file_parse(const char *path, const void *text, size_t size,
                                      enum system_file_depth depth, struct text *error);
/* The file may be NULL. All that it points to goes with it. */
void system_file_free(struct system_file *file);

#endif
