/* Where the text of a trace goes. */
#ifndef TRACE_SINK_H
#define TRACE_SINK_H

#include <stddef.h>

struct vcd_sink {
    void (*write)(void *context, const char *text, size_t size);
    void *context;
};

#endif
