#include "core/result.h"

multibus_result result_set(multibus_board *board, multibus_result result, const char *format, ...)
{
    if (result_is_final(board->status))
        return board->status;
    va_list arguments;
    va_start(arguments, format);
    text_set_list(&board->message, format, arguments);
    va_end(arguments);
    board->status = result;
    return result;
}

multibus_result result_no_memory(multibus_board *board)
{
    return result_set(board, MULTIBUS_NO_MEMORY, "out of memory");
}

multibus_result result_of_end(multibus_board *board)
{
    return result_set(board, board->session.end_result, "%s", board->session.end_message.text);
}

multibus_result result_wrong_level(multibus_board *board)
{
    if (board->level == LEVEL_NONE)
        return result_set(board, MULTIBUS_MISUSE, "the board has not attached");
    return result_set(board, MULTIBUS_MISUSE, "the board attached at the %s level",
                      board->level == LEVEL_PINS ? "pin" : "cycle");
}

const char *multibus_message(const multibus_board *board)
{
    switch (board->status) {
    case MULTIBUS_OK:
        return "the board is running, or waiting for the bus";
    case MULTIBUS_ROLLBACK:
        return "a guess was wrong: call multibus_boundary";
    case MULTIBUS_RESET:
        return "INIT reset the board: call multibus_boundary";
    default:
        return board->message.text;
    }
}

int multibus_exit_status(multibus_result result)
{
    if (result == MULTIBUS_OK || result == MULTIBUS_ENDED)
        return 0;
    return result == MULTIBUS_MISUSE || result == MULTIBUS_REFUSED ? 2 : 1;
}
