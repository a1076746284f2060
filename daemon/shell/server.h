/* The event loop round a hub: its sockets, keys, journal, clock and signals. */
#ifndef SHELL_SERVER_H
#define SHELL_SERVER_H

#include "report/report.h"
#include "shell/gate.h"

struct server_options {
    struct gate_options gate;
    const char *journal; /* a path, or NULL */
    int address_fd;      /* gets the address once the daemon accepts; -1 for none */
    struct hub_options hub;
};

/* Serves one run, and returns the exit status. */
int server_run(const Multibus__System *system, const struct server_options *options,
               struct report *report);

#endif
