/* One line of text for a person. Whatever goes into it comes out printable. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdarg.h>
#include <stdbool.h>

enum {
    TEXT_SIZE = 1024
};

struct text {
    char text[TEXT_SIZE];
};

/* Formats, cuts to fit, and turns control characters and broken UTF-8 into '?'. An argument may
 * point into the text itself. It returns false, for `return text_set(error, ...)`. */
bool text_set(struct text *line, const char *format, ...) __attribute__((format(printf, 2, 3)));
void text_set_list(struct text *line, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

#endif
