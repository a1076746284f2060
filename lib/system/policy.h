/* How the daemon treats wall time. None of it changes what happens on the bus. */
#ifndef SYSTEM_POLICY_H
#define SYSTEM_POLICY_H

#include <stdint.h>

enum on_loss {
    ON_LOSS_WAIT,
    ON_LOSS_EJECT,
    ON_LOSS_STOP
};

struct policy {
    enum on_loss on_loss;
    uint64_t grace_ns; /* how long a board may be without a connection before on_loss acts */
    double speed;      /* as a multiple of real time; 0 for as fast as it goes */
};

#endif
