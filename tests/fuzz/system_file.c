/* System files. It opens none of the files that they name. */
#include <assert.h>
#include <string.h>

#include "fuzzer.h"
#include "system/loader/load.h"
#include "system/review.h"

static void warn(void *context, enum review_kind kind, const char *text)
{
    (void)context;
    (void)kind;
    assert(strlen(text) > 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct text error;
    struct system_file *file =
        system_file_parse("fuzz.ini", data, size, SYSTEM_FILE_NO_IMAGES, &error);
    assert(file != NULL || strstr(error.text, "fuzz.ini:") == error.text);
    if (file != NULL)
        system_review(file->system, warn, NULL);
    system_file_free(file);
    return 0;
}
