#include "system/loader/loader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "system/source.h"

struct allocation {
    struct allocation *next;
    max_align_t bytes[];
};

bool loader_fail(struct loader *loader, uint32_t line, const char *format, ...)
{
    if (loader->failed)
        return false;
    loader->failed = true;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(loader->error, format, arguments);
    va_end(arguments);
    return source_blame(loader->path, line, loader->error);
}

void *loader_allocate(struct loader *loader, size_t size)
{
    struct allocation *allocation = calloc(1, sizeof *allocation + size);
    if (allocation == NULL) {
        loader_fail(loader, 0, "out of memory");
        return NULL;
    }
    allocation->next = loader->loaded->allocations;
    loader->loaded->allocations = allocation;
    return allocation->bytes;
}

void *loader_copy(struct loader *loader, const void *bytes, size_t size)
{
    void *copy = loader_allocate(loader, size);
    if (copy != NULL && size > 0)
        memcpy(copy, bytes, size);
    return copy;
}

char *loader_print(struct loader *loader, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = loader_allocate(loader, size);
    if (text == NULL)
        return NULL;
    va_start(arguments, format);
    (void)vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

char *loader_path(struct loader *loader, const char *prefix, const char *path)
{
    const char *slash = strrchr(loader->path, '/');
    const int folder = slash == NULL || path[0] == '/' ? 0 : (int)(slash + 1 - loader->path);
    return loader_print(loader, "%s%.*s%s", prefix, folder, loader->path, path);
}

void loaded_file_free(struct loaded_file *loaded)
{
    while (loaded != NULL && loaded->allocations != NULL) {
        struct allocation *next = loaded->allocations->next;
        free(loaded->allocations);
        loaded->allocations = next;
    }
    free(loaded);
}
