/* `multibus jitter`: the relay by itself. */
#ifndef SOAK_RELAY_COMMAND_H
#define SOAK_RELAY_COMMAND_H

/* It gets its own name in argv[0], and returns the exit status. */
int command_jitter(int argc, char **argv);

#endif
