#include "cli/options.h"

#include <assert.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ARGUMENT = 1, /* what getopt_long returns for one */
    FIRST_CODE = 256
};

/* A command's options in one row; getopt_long returns FIRST_CODE plus an index into it. */
struct table {
    const struct cli_option *options[CLI_MAX_OPTIONS];
    const struct cli_group *groups[CLI_MAX_OPTIONS];
    struct option longs[CLI_MAX_OPTIONS + 1];
    int count;
};

static const struct cli_option help = {"--help", NULL, "show this text", NULL, 0};
static const struct cli_option version = {"--version", NULL, "show the version", NULL, 0};

void cli_usage_error(const struct cli_command *command, const char *format, ...)
{
    struct text cause;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&cause, format, arguments);
    va_end(arguments);
    exit(cli_fail(EXIT_BAD_INPUT, "%s (see %s --help)", cause.text, command->name));
}

static void add_option(struct table *table, const struct cli_option *option,
                       const struct cli_group *group)
{
    const int index = table->count++;
    assert(index < CLI_MAX_OPTIONS);
    table->options[index] = option;
    table->groups[index] = group;
    table->longs[index] =
        (struct option){option->name + 2, option->value ? required_argument : no_argument, NULL,
                        FIRST_CODE + index};
}

static void fill_table(struct table *table, const struct cli_command *command)
{
    for (size_t i = 0; i < CLI_MAX_GROUPS; i++) {
        const struct cli_group *group = &command->groups[i];
        for (const struct cli_option *option = group->options; option && option->name; option++)
            add_option(table, option, group);
    }
    add_option(table, &help, NULL);
    add_option(table, &version, NULL);
}

static _Noreturn void show_help(const struct cli_command *command, const struct table *table)
{
    const char *arguments = command->arguments ? command->arguments : "";
    printf("Usage: %s %s%s[OPTIONS]\n\n%s\n\nOptions:\n", command->name, arguments,
           *arguments ? " " : "", command->about);
    for (int i = 0; i < table->count; i++) {
        const struct cli_option *option = table->options[i];
        struct text form;
        text_set(&form, "%s %s", option->name, option->value ? option->value : "");
        printf("  %-25s %s\n", form.text, option->help);
    }
    exit(cli_flush(EXIT_OK));
}

static _Noreturn void show_version(const struct cli_command *command)
{
    printf("%.*s %s\n", (int)strcspn(command->name, " "), command->name, MULTIBUS_VERSION);
    exit(cli_flush(EXIT_OK));
}

static void store(const struct cli_command *command, const struct cli_group *group,
                  const struct cli_option *option, const char *text)
{
    struct text error;
    bool stored = option->parse(text, (char *)group->settings + option->offset, &error);
    if (stored && group->given != NULL)
        stored = cli_append(option->name, group->given, &error) &&
                 (text == NULL || cli_append(text, group->given, &error));
    if (!stored)
        cli_usage_error(command, "%s: %s", option->name, error.text);
}

/* `word` is the option as it was typed, and `code` what getopt_long made of it. */
static void take_option(const struct cli_command *command, const struct table *table, int code,
                        const char *word)
{
    if (code == 'h')
        show_help(command, table);
    const int index = (code >= FIRST_CODE ? code : optopt) - FIRST_CODE;
    const int length = (int)strcspn(word, "=");
    if (index < 0)
        cli_usage_error(command, "unknown option '%.*s'", length, word);
    const struct cli_option *option = table->options[index];
    /* A short form would stop working as soon as another option began the same way. */
    if ((size_t)length != strlen(option->name))
        cli_usage_error(command, "unknown option '%.*s'; did you mean %s?", length, word,
                        option->name);
    if (code == '?')
        cli_usage_error(command, "%s takes no value", option->name);
    const bool took_next_option = optarg && word[length] == '\0' && strncmp(optarg, "--", 2) == 0;
    if (code == ':' || took_next_option || (optarg && *optarg == '\0'))
        cli_usage_error(command, "%s needs a value: %s", option->name, option->value);
    if (option == &help)
        show_help(command, table);
    if (option == &version)
        show_version(command);
    store(command, table->groups[index], option, optarg);
}

int cli_parse(const struct cli_command *command, int argc, char **argv)
{
    struct table table = {0};
    fill_table(&table, command);
    int count = 0;
    optind = 0;
    for (int at = 1, code; (code = getopt_long(argc, argv, "-:h", table.longs, NULL)) != -1;
         at = optind) {
        if (code == ARGUMENT)
            argv[++count] = optarg;
        else
            take_option(command, &table, code, argv[at]);
    }
    while (optind < argc)
        argv[++count] = argv[optind++];
    argv[count + 1] = NULL;
    if (count < command->least)
        cli_usage_error(command, "too few arguments: expected %s", command->arguments);
    if (count > command->most)
        cli_usage_error(command, "unexpected argument '%s'", argv[command->most + 1]);
    return count;
}

const char *cli_environment(const char *variable, const char *otherwise)
{
    const char *value = getenv(variable);
    return value != NULL && value[0] != '\0' ? value : otherwise;
}

bool cli_switch(const char *text, void *field, struct text *error)
{
    (void)text;
    (void)error;
    *(bool *)field = true;
    return true;
}

bool cli_text(const char *text, void *field, struct text *error)
{
    (void)error;
    *(const char **)field = text;
    return true;
}

bool cli_append(const char *text, void *field, struct text *error)
{
    struct cli_list *list = field;
    if (list->count == CLI_MAX_LIST)
        return text_set(error, "too many values: the limit is %d", CLI_MAX_LIST);
    list->items[list->count++] = text;
    list->items[list->count] = NULL;
    return true;
}
