/* Numbers as people type them, in files and on command lines. Each parser takes the whole text, and
 * on failure says what is wrong with it and how to write it. */
#ifndef SYSTEM_QUANTITY_H
#define SYSTEM_QUANTITY_H

#include <stddef.h>
#include <stdint.h>

#include "base/text.h"

/* 4096, 0x1000, 1000h */
bool parse_number(const char *text, uint64_t limit, uint64_t *value, struct text *error);
/* The same, but plain digits are hexadecimal too. */
bool parse_hexadecimal(const char *text, uint64_t limit, uint64_t *value, struct text *error);
/* A number, or 64K, 64 KiB, 1M */
bool parse_size(const char *text, uint64_t limit, uint64_t *bytes, struct text *error);
/* 300ns, 1.5 ms, 10s, 20min, 8h */
bool parse_duration(const char *text, uint64_t limit_ns, uint64_t *ns, struct text *error);
/* 10MHz, 4.77 MHz, 500 kHz */
bool parse_frequency(const char *text, uint32_t *hz, struct text *error);
/* A multiple of real time: max (which gives 0), realtime, 2, 0.5, 10x */
bool parse_speed(const char *text, double *factor, struct text *error);
/* 0x100-0x1FF, or one number */
bool parse_range(const char *text, uint64_t limit, uint64_t *first, uint64_t *last,
                 struct text *error);
/* yes, true, on, 1 and their opposites */
bool parse_flag(const char *text, bool *value, struct text *error);

/* 0 to 15, or 16 for what is no digit. */
uint32_t digit_value(char digit);

/* For finding where a quantity with blanks in it ends. */
bool is_size_unit(const char *text, size_t length);
/* The length of the dash that `text` begins with, or 0. */
size_t range_dash_length(const char *text);

#endif
