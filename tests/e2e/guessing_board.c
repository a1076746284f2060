/* An emulator that makes a call from the word at address 0. The call is sound unless the word is 0,
 * which a stale guess gives. The argument names the call. */
#include <multibus/cycles.h>
#include <stdio.h>
#include <string.h>

enum stage {
    STAGE_REST,
    STAGE_CALL,
    STAGE_FINISH
};

enum {
    REST_CLOCKS = 1000,
    BAD_ADDRESS = 1 << 24
};

static multibus_result call(multibus_board *board, const char *name)
{
    uint16_t word = 0;
    const multibus_result result = multibus_read(board, 0, MULTIBUS_WORD, &word);
    if (result != MULTIBUS_OK)
        return result;
    const bool is_bad = word == 0;
    if (strcmp(name, "read") == 0)
        return multibus_read(board, is_bad ? BAD_ADDRESS : 2, MULTIBUS_WORD, &word);
    if (strcmp(name, "write") == 0)
        return multibus_write(board, is_bad ? BAD_ADDRESS : 2, MULTIBUS_WORD, word);
    if (strcmp(name, "width") == 0)
        return multibus_write(board, 2, is_bad ? (multibus_width)0 : MULTIBUS_BYTE, 1);
    if (strcmp(name, "peek") == 0)
        return multibus_peek(board, is_bad ? BAD_ADDRESS : 2, (uint8_t *)&word, sizeof word);
    uint8_t byte = 0;
    size_t size = is_bad ? 2 : 1;
    return multibus_input(board, &byte, sizeof byte, &size, NULL);
}

int main(int argc, char **argv)
{
    enum stage stage = STAGE_REST;
    multibus_board *board = multibus_new();
    multibus_allow_guesses(board, sizeof stage, NULL, NULL, &stage);
    multibus_result result = multibus_attach(board);
    while (argc > 1 && (result == MULTIBUS_OK || result == MULTIBUS_ROLLBACK)) {
        multibus_boundary(board);
        result = stage == STAGE_REST   ? multibus_idle(board, REST_CLOCKS)
                 : stage == STAGE_CALL ? call(board, argv[1])
                                       : multibus_finish(board);
        stage++;
    }
    (void)fprintf(stderr, "%s\n", multibus_message(board));
    multibus_free(board);
    return multibus_exit_status(result);
}
