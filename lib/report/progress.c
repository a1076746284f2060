#include "report/progress.h"

#include <unistd.h>

#include "bus/limits.h"
#include "cli/log.h"
#include "report/summary.h"

#define PERIOD_NS (NS_PER_SECOND / 2)

static bool a_board_has_a_console(const Multibus__System *system)
{
    for (size_t i = 0; i < system->n_devices; i++)
        if (system->devices[i]->place == MULTIBUS__PLACE__ON_BOARD &&
            system->devices[i]->kind != MULTIBUS__DEVICE_KIND__STUB)
            return true;
    return false;
}

struct progress progress_for(const Multibus__System *system)
{
    struct progress progress = {.shares_screen = isatty(STDOUT_FILENO)};
    /* Where another process has got to on its line cannot be known here. */
    if (!isatty(STDERR_FILENO) || (progress.shares_screen && a_board_has_a_console(system)))
        progress.due_ns = NEVER;
    return progress;
}

void progress_yield(struct progress *progress, const uint8_t *bytes, size_t size)
{
    if (!progress->shares_screen || size == 0)
        return;
    cli_progress(NULL);
    progress->in_mid_line = bytes[size - 1] != '\n';
}

static struct text progress_text(const Multibus__Status *status, double rate)
{
    if (rate <= 0)
        return summary_headline(status);
    struct text line;
    text_set(&line, "BCLK %s", count_text(status->bclks).text);
    if (status->until > status->bclks)
        text_set(&line, "%s (%.0f%%, %s left)", line.text,
                 100 * (double)status->bclks / (double)status->until,
                 seconds_text((double)(status->until - status->bclks) / rate).text);
    text_set(&line, "%s: %s", line.text, speed_text(status, rate).text);
    return line;
}

void progress_update(struct progress *progress, const Multibus__Status *status, uint64_t wall_ns)
{
    if (progress->due_ns != 0 && !progress->in_mid_line) {
        const double seconds = (double)(wall_ns - progress->last_ns) / (double)NS_PER_SECOND;
        const double rate = (double)(status->bclks - progress->last_bclks) / seconds;
        cli_progress(progress_text(status, rate).text);
    }
    progress->last_ns = wall_ns;
    progress->last_bclks = status->bclks;
    progress->due_ns = wall_ns + PERIOD_NS;
}
