#include "wave/markup.h"

#include <string.h>

#include "base/text.h"

void markup_text(FILE *out, const char *format, ...)
{
    struct text printable;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&printable, format, arguments);
    va_end(arguments);
    for (const char *at = printable.text; *at != '\0'; at++) {
        if (strchr("<>&\"'", *at) != NULL)
            fprintf(out, "&#%d;", *at);
        else
            fputc(*at, out);
    }
}
