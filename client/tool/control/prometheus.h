/* A Status in Prometheus's text format. */
#ifndef CONTROL_PROMETHEUS_H
#define CONTROL_PROMETHEUS_H

#include "control.pb-c.h"

void prometheus_print(const Multibus__Status *status);

#endif
