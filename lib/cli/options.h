/* Command lines, from tables:
 *
 *     static const struct cli_option options[] = {
 *         {"--out", "DIR", "where the results go", cli_text, offsetof(struct settings, out)},
 *         {0}};
 *     const struct cli_command command = {.name = "multibus soak", .arguments = "[SYSTEM.ini]",
 *         .about = "Runs a system many times.", .most = 1, .groups = {{options, &settings, NULL}}};
 *     const int count = cli_parse(&command, argc, argv);
 */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include <stddef.h>
#include <stdint.h>

#include "base/text.h"
#include "cli/log.h"

enum {
    CLI_MAX_GROUPS = 4,
    CLI_MAX_OPTIONS = 48,
    CLI_MAX_LIST = 640
};

struct cli_list {
    const char *items[CLI_MAX_LIST + 1]; /* NULL follows the last */
    size_t count;
};

struct cli_range {
    bool is_given;
    uint64_t first;
    uint64_t last;
};

/* Stores what `text` means in `field`, or says what is wrong with it. */
typedef bool cli_parser(const char *text, void *field, struct text *error);

cli_parser cli_switch;    /* bool, for an option with no value */
cli_parser cli_text;      /* const char * */
cli_parser cli_append;    /* struct cli_list, for an option that may be repeated */
cli_parser cli_number;    /* uint64_t, at most 2^62 */
cli_parser cli_duration;  /* uint64_t, in nanoseconds, at most a year */
cli_parser cli_addresses; /* struct cli_range, in memory */
cli_parser cli_ports;     /* struct cli_range, in I/O */

struct cli_option {
    const char *name;  /* with its two dashes; NULL ends a table */
    const char *value; /* what --help calls its value; NULL if it takes none */
    const char *help;
    cli_parser *parse;
    size_t offset; /* of its field in the group's settings */
};

struct cli_group {
    const struct cli_option *options;
    void *settings;
    struct cli_list *given; /* NULL, or gets the group's options as typed, to hand on */
};

struct cli_command {
    const char *name;      /* as typed: "multibus run" */
    const char *arguments; /* for the usage line: "SYSTEM.ini [NAME]" */
    const char *about;
    int least; /* how many arguments it takes */
    int most;
    struct cli_group groups[CLI_MAX_GROUPS];
};

/* Stores the options, moves the arguments to argv[1] onward with NULL after them, and returns how
 * many there are. It exits after --help, --version or a usage error. */
int cli_parse(const struct cli_command *command, int argc, char **argv);

/* An environment variable, or `otherwise` if it is unset or empty. */
const char *cli_environment(const char *variable, const char *otherwise);

/* Logs a usage error that the table cannot find, and exits. */
_Noreturn void cli_usage_error(const struct cli_command *command, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
