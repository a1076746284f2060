/* What a file of Check tests gives to suite_main.c. */
#ifndef TESTS_SUITE_H
#define TESTS_SUITE_H

#include <check.h>

/* Adds the file's tests. One that adds none, because its data is absent, counts as skipped. */
void add_tests(TCase *tests);

#endif
