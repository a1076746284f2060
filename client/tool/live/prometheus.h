/* A Status in Prometheus's text format. */
#ifndef LIVE_PROMETHEUS_H
#define LIVE_PROMETHEUS_H

#include "control.pb-c.h"

void prometheus_print(const Multibus__Status *status);

#endif
