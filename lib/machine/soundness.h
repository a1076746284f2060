/* What always holds of a machine between calls. Tests assert it, and a save that breaks it is
 * refused, so it covers all that the machine's own code takes for granted. */
#ifndef MACHINE_SOUNDNESS_H
#define MACHINE_SOUNDNESS_H

#include "machine/machine.h"

/* False, with the rule that is broken. */
bool machine_is_sound(const struct machine *machine, struct text *error);

#endif
