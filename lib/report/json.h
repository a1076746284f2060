/* A Status as JSON: the report, and what the live commands print. */
#ifndef REPORT_JSON_H
#define REPORT_JSON_H

#include <jansson.h>
#include <stdbool.h>
#include <stdio.h>

#include "control.pb-c.h"

/* Any Status will do, however strange its text and numbers. NULL if memory ran out. */
json_t *status_to_json(const Multibus__Status *status);

/* Printable text, and a count cut to what JSON's integers hold. */
json_t *json_text(const char *text);
json_t *json_count(uint64_t count);

/* Writes `value` and a newline, and releases it. False if it is NULL or cannot be written. */
bool json_print(json_t *value, FILE *out);
/* The same, all on one line. */
bool json_print_line(json_t *value, FILE *out);

#endif
