#include "cli/options.h"
#include "tool/commands.h"
#include "wire/key.h"

int command_keygen(int argc, char **argv)
{
    static const struct cli_command command = {
        .name = "multibus keygen",
        .arguments = "FILE",
        .about = "Writes a new random key to FILE, which only you can read. It overwrites nothing.",
        .least = 1,
        .most = 1};
    (void)cli_parse(&command, argc, argv);
    struct text error;
    return key_generate(argv[1], &error) ? EXIT_OK : cli_fail(EXIT_BAD_INPUT, "%s", error.text);
}
