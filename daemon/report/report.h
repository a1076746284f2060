/* All that a run gives its user: console output, log, progress line, trace, dumps, report, summary
 * and exit status. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "report/run_options.h"
#include "system/file.h"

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

/* Call it after each hub_run. It costs next to nothing, but for a few progress lines a second. It
 * returns the wall time by which to call it again, or NEVER. */
uint64_t report_progress(struct report *report, struct hub *hub, uint64_t wall_ns);

/* Writes dumps, report, summary and the cause of a failure, destroys the hub, and returns the exit
 * status. */
int report_finish(struct report *report, struct hub *hub);

#endif
