/* What every program that holds a hub does between it and a report, which knows no hub. */
#ifndef SHELL_HOSTING_H
#define SHELL_HOSTING_H

#include "hub/hub.h"
#include "report/report.h"

/* For hub_create, with a fresh random `run`. */
struct hub_options hosting_options(const struct run_options *options, const struct policy *policy);

/* Gives the hub's status and memories to report_results. */
void hosting_results(struct report *report, struct hub *hub);

/* For a host with no event loop: writes the results, destroys the hub, which ends the trace, and
 * returns the exit status. */
int hosting_finish(struct report *report, struct hub *hub);

#endif
