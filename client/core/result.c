#include "core/result.h"

#include <assert.h>

multibus_result result_set(struct result *result, multibus_result status, const char *format, ...)
{
    assert(result_is_final(status));
    if (result_is_final(result->status))
        return result->status;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&result->message, format, arguments);
    va_end(arguments);
    result->status = status;
    return status;
}

multibus_result result_no_memory(struct result *result)
{
    return result_set(result, MULTIBUS_NO_MEMORY, "out of memory");
}
