/* A board program, whatever its processor: options, attaching, the console and the exit status. */
#ifndef BOARDS_HOST_HOST_H
#define BOARDS_HOST_HOST_H

#include "host/processor.h"

int host_main(const struct processor *processor, int argc, char **argv);

#endif
