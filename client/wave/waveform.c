#include "wave/waveform.h"

#include <fnmatch.h>
#include <inttypes.h>
#include <multibus/i8289.h>
#include <stdlib.h>
#include <string.h>

void waveform_free(struct waveform *waveform)
{
    if (waveform == NULL)
        return;
    for (size_t i = 0; i < waveform->signal_count; i++)
        buffer_free(&waveform->signals[i].changes);
    free(waveform->signals);
    free(waveform);
}

const struct change *signal_changes(const struct signal *signal, size_t *count)
{
    *count = signal->changes.size / sizeof(struct change);
    return (const void *)signal->changes.bytes;
}

static bool is_active_low(const struct signal *signal)
{
    const size_t length = strlen(signal->name);
    return length > 2 && strcmp(signal->name + length - 2, "_n") == 0;
}

static bool is_status(const struct signal *signal)
{
    return signal->width == 3 && strcmp(signal->name, "S") == 0;
}

static uint64_t logical_value(const struct signal *signal, const struct change *change)
{
    const uint64_t lines = UINT64_MAX >> (WAVE_MAX_WIDTH - signal->width);
    return (is_active_low(signal) ? ~change->value : change->value) & lines;
}

struct value_text signal_value(const struct signal *signal, const struct change *change)
{
    static const char *const statuses[] = {"INTA",  "in",   "out",   "halt",
                                           "fetch", "read", "write", "passive"};
    struct value_text value = {"?"};
    if (change->unknown)
        return value;
    if (is_status(signal))
        snprintf(value.text, sizeof value.text, "%s", statuses[change->value & I8289_STATUS]);
    else
        snprintf(value.text, sizeof value.text, "%" PRIX64, logical_value(signal, change));
    return value;
}

bool signal_is_at_rest(const struct signal *signal, const struct change *change)
{
    return !change->unknown &&
           logical_value(signal, change) == (is_status(signal) ? I8289_PASSIVE : 0);
}

int signal_label_length(const struct signal *signal)
{
    return (int)strlen(signal->name) - (signal->width > 1 && is_active_low(signal) ? 2 : 0);
}

static bool matches(const struct signal *signal, const char *pattern)
{
    const int length = (int)strlen(signal->name);
    const int lengths[] = {length, is_active_low(signal) ? length - 2 : length};
    for (size_t i = 0; i < 2; i++) {
        char path[2 * WAVE_NAME_SIZE];
        snprintf(path, sizeof path, "%s.%.*s", signal->scope, lengths[i], signal->name);
        if (fnmatch(pattern, path, FNM_CASEFOLD) == 0 ||
            fnmatch(pattern, path + strlen(signal->scope) + 1, FNM_CASEFOLD) == 0)
            return true;
    }
    return fnmatch(pattern, signal->scope, 0) == 0;
}

static void add_row(struct waveform *waveform, const struct signal *signal)
{
    for (size_t i = 0; i < waveform->row_count; i++)
        if (waveform->rows[i] == signal)
            return;
    waveform->rows[waveform->row_count++] = signal;
}

static bool add_matches(struct waveform *waveform, const char *pattern, struct text *error)
{
    bool found = false;
    for (size_t i = 0; i < waveform->signal_count; i++) {
        if (matches(&waveform->signals[i], pattern)) {
            add_row(waveform, &waveform->signals[i]);
            found = true;
        }
    }
    return found || text_set(error, "no signal matches '%s' (--signals '*' shows all)", pattern);
}

/* An asserted request or drive matters even if it never changes. */
static bool is_worth_showing(const struct waveform *waveform, const struct signal *signal)
{
    size_t count = 0;
    const struct change *start = signal_changes(signal, &count);
    const bool on_first_bus = strcmp(signal->scope, waveform->signals[0].scope) == 0;
    const bool asserted = is_active_low(signal) && !signal_is_at_rest(signal, start);
    return count > 1 || (asserted && !start->unknown && !matches(signal, "BPR[NO]")) ||
           (on_first_bus && (matches(signal, "BCLK") || matches(signal, "BUSY")));
}

bool waveform_choose(struct waveform *waveform, const char *patterns, struct text *error)
{
    if (patterns == NULL) {
        for (size_t i = 0; i < waveform->signal_count; i++)
            if (is_worth_showing(waveform, &waveform->signals[i]))
                add_row(waveform, &waveform->signals[i]);
        return true;
    }
    do {
        patterns += strspn(patterns, " ");
        struct text pattern;
        const size_t length = strcspn(patterns, ",");
        text_set(&pattern, "%.*s", (int)length, patterns);
        if (!add_matches(waveform, pattern.text, error))
            return false;
        patterns += length;
    } while (*patterns++ == ',');
    return true;
}
