/* Plots of results, each one svg element that the page's style sheet colours. */
#ifndef SOAK_PLOTS_H
#define SOAK_PLOTS_H

#include <jansson.h>
#include <stdio.h>

void plot_waits(const json_t *results, FILE *out);
void plot_shares(const json_t *results, FILE *out);
void plot_speeds(const json_t *results, FILE *out);

#endif
