/* `multibus soak`: many seeds over a bad network. */
#ifndef SOAK_COMMAND_H
#define SOAK_COMMAND_H

/* It gets its own name in argv[0], and returns the exit status. */
int command_soak(int argc, char **argv);

#endif
