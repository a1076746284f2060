/* One line of text for a person. Whatever goes into it comes out printable. */
#ifndef STREAM_MESSAGE_H
#define STREAM_MESSAGE_H

#include <stdarg.h>
#include <stdbool.h>

enum {
    MESSAGE_SIZE = 1024
};

struct message {
    char text[MESSAGE_SIZE];
};

/* Formats, cuts to fit, and turns control characters and broken UTF-8 into '?'. An argument may
 * point into the message itself. It returns false, for `return message_set(error, ...)`. */
bool message_set(struct message *message, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void message_set_list(struct message *message, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

#endif
