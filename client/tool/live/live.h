/* What the live commands share: their options, and the way that they answer. */
#ifndef LIVE_LIVE_H
#define LIVE_LIVE_H

#include "cli/options.h"
#include "control/remote.h"

struct live {
    struct remote remote;
    bool json;
};

/* As cli_parse, with --connect, --key, --timeout and --json after the command's own options. */
struct live live_parse(const struct cli_command *command, int argc, char **argv);

/* Makes the requests in turn, prints the last status as JSON or with `print`, hangs up, and returns
 * the exit status. */
int live_steer(struct live *live, const Multibus__Request *requests, size_t count,
               void (*print)(const Multibus__Status *status));

void live_print_headline(const Multibus__Status *status);

/* Logs why a request failed, hangs up, and returns the exit status. */
int live_give_up(struct live *live);

#endif
