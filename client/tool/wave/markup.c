#include "tool/wave/markup.h"

#include <string.h>

#include "stream/message.h"

void markup_text(FILE *out, const char *format, ...)
{
    struct message printable;
    va_list arguments;
    va_start(arguments, format);
    message_set_list(&printable, format, arguments);
    va_end(arguments);
    for (const char *at = printable.text; *at != '\0'; at++) {
        if (strchr("<>&\"'", *at) != NULL)
            fprintf(out, "&#%d;", *at);
        else
            fputc(*at, out);
    }
}
