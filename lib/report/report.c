#include "report/report.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "report/json.h"
#include "report/output.h"
#include "report/progress.h"
#include "report/summary.h"

struct dump {
    uint32_t memory;
    const char *path;
};

struct report {
    const struct run_options *options;
    const struct system_file *file;
    struct dump dumps[CLI_MAX_LIST];
    struct progress progress;
    FILE *trace;
    bool trace_is_lost;
    bool console_is_lost;
    bool is_good;
};

static bool parse_dump(const Multibus__System *system, const char *text, struct dump *dump,
                       struct text *error)
{
    const int length = (int)strcspn(text, "=");
    if (text[length] == '\0' || text[length + 1] == '\0')
        return text_set(error, "--dump %s: write it as RAM=FILE", text);
    struct text names = {""};
    for (uint32_t i = 0; i < system->n_memories; i++) {
        const Multibus__Memory *memory = system->memories[i];
        const bool matches =
            strncmp(memory->name, text, (size_t)length) == 0 && memory->name[length] == '\0';
        const bool on_bus = memory->place != MULTIBUS__PLACE__ON_BOARD;
        *dump = (struct dump){i, text + length + 1};
        if (matches)
            return on_bus ||
                   text_set(error, "--dump %s: that memory is board %s's own, not on the bus", text,
                            system->boards[memory->board]->name);
        if (on_bus)
            text_set(&names, "%s %s", names.text, memory->name);
    }
    return text_set(error, "--dump %s: no memory is named '%.*s'; the bus has%s", text, length,
                    text, names.text[0] != '\0' ? names.text : " none");
}

static bool check_trace_window(const struct run_options *options, struct text *error)
{
    if (options->trace == NULL && (options->trace_from != 0 || options->trace_until != NEVER))
        return text_set(error, "--trace-from and --trace-until need --trace FILE.vcd");
    if (options->trace_from > options->trace_until)
        return text_set(error, "--trace-from is later than --trace-until");
    if (options->trace_from > options->until)
        return text_set(error, "--trace-from is later than --until");
    return true;
}

static bool check_outputs(const struct report *report, const char *journal, struct text *error)
{
    const char *paths[CLI_MAX_LIST + 2];
    size_t count = 0;
    if (report->options->report != NULL)
        paths[count++] = report->options->report;
    if (report->options->trace != NULL)
        paths[count++] = report->options->trace;
    for (size_t i = 0; i < report->options->dumps.count; i++)
        paths[count++] = report->dumps[i].path;
    for (size_t i = 0; i < count; i++) {
        if (!output_spares_inputs(paths[i], report->file, error) || !output_check(paths[i], error))
            return false;
        if (journal != NULL && output_replaces(paths[i], journal))
            return text_set(error, "will not write %s: it is the journal", paths[i]);
        for (size_t j = 0; j < i; j++)
            if (output_replaces(paths[i], paths[j]))
                return text_set(error, "will not write %s twice: give each output its own file",
                                paths[i]);
    }
    return journal == NULL || output_spares_inputs(journal, report->file, error);
}

static bool check_options(struct report *report, const char *journal, struct text *error)
{
    const struct cli_list *dumps = &report->options->dumps;
    for (size_t i = 0; i < dumps->count; i++)
        if (!parse_dump(report->file->system, dumps->items[i], &report->dumps[i], error))
            return false;
    return check_trace_window(report->options, error) && check_outputs(report, journal, error);
}

struct report *report_create(const struct run_options *options, const struct system_file *file,
                             const char *journal_path, struct text *error)
{
    struct report *report = calloc(1, sizeof *report);
    if (report == NULL) {
        text_set(error, "out of memory");
        return NULL;
    }
    report->options = options;
    report->file = file;
    report->progress = progress_for(file->system);
    if (check_options(report, journal_path, error))
        return report;
    free(report);
    return NULL;
}

static void close_trace(struct report *report, bool written)
{
    if (report->trace != NULL)
        report->trace_is_lost = !output_close(report->trace, report->options->trace, written);
    report->trace = NULL;
}

void report_free(struct report *report)
{
    if (report != NULL)
        close_trace(report, true);
    free(report);
}

/* A trace that fails is given up, and the run goes on: its other results are still good. */
static void write_trace(void *context, const char *text, size_t size)
{
    struct report *report = context;
    if (report->trace == NULL && !report->trace_is_lost)
        report->trace = output_open(report->options->trace);
    if (report->trace == NULL)
        report->trace_is_lost = true;
    else if (fwrite(text, 1, size, report->trace) != size)
        close_trace(report, false);
}

struct vcd_sink report_trace(struct report *report)
{
    return (struct vcd_sink){report->options->trace != NULL ? write_trace : NULL, report};
}

void report_print(struct report *report, const uint8_t *bytes, size_t size)
{
    progress_yield(&report->progress, bytes, size);
    for (size_t done = 0; done < size && !report->console_is_lost;) {
        const ssize_t count = write(STDOUT_FILENO, bytes + done, size - done);
        if (count >= 0) {
            done += (size_t)count;
        } else if (errno == EAGAIN) {
            (void)poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, -1);
        } else if (errno != EINTR) {
            cli_log("cannot write the console's output: %s", strerror(errno));
            report->console_is_lost = true;
        }
    }
}

bool report_console_is_lost(const struct report *report)
{
    return report->console_is_lost;
}

uint64_t report_progress_due(const struct report *report)
{
    return report->progress.due_ns;
}

void report_progress(struct report *report, const Multibus__Status *status, uint64_t wall_ns)
{
    progress_update(&report->progress, status, wall_ns);
}

static bool write_dumps(const struct report *report, struct report_memories memories)
{
    bool written = true;
    for (size_t i = 0; i < report->options->dumps.count; i++) {
        const struct dump *dump = &report->dumps[i];
        const size_t size = report->file->system->memories[dump->memory]->size;
        FILE *file = output_open(dump->path);
        written &=
            file != NULL && output_close(file, dump->path,
                                         fwrite(memories.contents(memories.context, dump->memory),
                                                1, size, file) == size);
    }
    return written;
}

static bool write_json(const char *path, const Multibus__Status *status)
{
    if (path == NULL)
        return true;
    FILE *file = output_open(path);
    return file != NULL && output_close(file, path, json_print(status_to_json(status), file));
}

static void print_ending(const struct report *report, const Multibus__Status *status)
{
    const double pace =
        report->options->speed >= 0 ? report->options->speed : report->file->policy.speed;
    cli_progress(NULL);
    if (report->progress.in_mid_line)
        (void)fputc('\n', stderr);
    if (status->started)
        summary_print(status, pace, stderr);
    if (status->outcome >= MULTIBUS__OUTCOME__STOPPED)
        cli_log("%s", status->message[0] != '\0' ? status->message : status_state(status).text);
}

void report_results(struct report *report, const Multibus__Status *status,
                    struct report_memories memories)
{
    report->is_good = write_dumps(report, memories);
    report->is_good &= write_json(report->options->report, status) && !status_has_failed(status);
    print_ending(report, status);
}

void report_end(struct report *report)
{
    close_trace(report, true);
}

int report_exit_status(const struct report *report)
{
    return report->is_good && !report->trace_is_lost && !report->console_is_lost ? EXIT_OK
                                                                                 : EXIT_RUN_FAILED;
}
