#include "base/text.h"

#include <stdint.h>
#include <stdio.h>

/* The length of the printable character at `text`, or 0. */
static size_t printable_length(const uint8_t *text)
{
    if (text[0] < 0x80)
        return text[0] >= ' ' && text[0] != 0x7F;
    if (text[0] < 0xC2 || text[0] > 0xF4)
        return 0;
    const size_t length = text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
    uint32_t code = text[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3FU);
    }
    static const uint32_t least[] = {0, 0, 0xA0, 0x800, 0x10000};
    const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    const bool noncharacter = (code & 0xFFFE) == 0xFFFE;
    return code >= least[length] && code <= 0x10FFFF && !surrogate && !noncharacter ? length : 0;
}

void text_set_list(struct text *line, const char *format, va_list arguments)
{
    struct text formatted = {""};
    (void)vsnprintf(formatted.text, sizeof formatted.text, format, arguments);
    for (char *at = formatted.text; *at != '\0';) {
        const size_t length = printable_length((const uint8_t *)at);
        if (length == 0)
            *at++ = '?';
        at += length;
    }
    *line = formatted;
}

bool text_set(struct text *line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_set_list(line, format, arguments);
    va_end(arguments);
    return false;
}
