/* Text inside XML, SVG and HTML. */
#ifndef WAVE_MARKUP_H
#define WAVE_MARKUP_H

#include <stdio.h>

/* Formats as a message does, and writes the result so that it is text wherever it stands, even in
 * a quoted attribute. */
void markup_text(FILE *out, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
