/* All that a run gives its user: console output, log, progress line, trace, dumps, report, summary
 * and exit status. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "control.pb-c.h"
#include "report/run_options.h"
#include "system/file.h"
#include "trace/vcd.h"

struct report;

/* Checks that each output can be written and is neither another output, one of the system's files
 * nor the journal (NULL for none). It changes no file. NULL on failure, which is bad input. The
 * options and the file must outlive it. */
struct report *report_create(const struct run_options *options, const struct system_file *file,
                             const char *journal_path, struct text *error);
void report_free(struct report *report);

/* For hub_host.trace. The file is replaced at the first write, so create the hub only when nothing
 * can refuse the run any more. */
struct vcd_sink report_trace(struct report *report);

/* For hub_host.print: writes to standard output, clear of the progress line. */
void report_print(struct report *report, const uint8_t *bytes, size_t size);

bool report_console_is_lost(const struct report *report);

/* The wall time at which to call report_progress next, or NEVER. */
uint64_t report_progress_due(const struct report *report);
void report_progress(struct report *report, const Multibus__Status *status, uint64_t wall_ns);

/* `contents` gives the bytes of System.memories[index], for a memory that is on a bus. */
struct report_memories {
    const uint8_t *(*contents)(const void *context, uint32_t index);
    const void *context;
};

/* Writes dumps, report, summary and the cause of a failure. It keeps neither argument. */
void report_results(struct report *report, const Multibus__Status *status,
                    struct report_memories memories);
/* After report_results and the last write of the trace. */
void report_end(struct report *report);
int report_exit_status(const struct report *report);

#endif
