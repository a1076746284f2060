/* What makes a board's calls: a script, or a fixed round of those that no script makes. */
#ifndef FUZZ_PLAYER_H
#define FUZZ_PLAYER_H

#include "boards/script/script.h"

enum player_kind {
    PLAYER_SCRIPT,
    PLAYER_ASKER,
    PLAYER_BUS_PINS,
    PLAYER_PROCESSOR_PINS,
    PLAYER_KINDS
};

struct player {
    enum player_kind kind;
    multibus_board *board; /* it does not block */
    struct script *script;
    bool attached;
    uint32_t turn;
};

/* Goes on until the board would block, or is done. */
void player_play(struct player *player);

#endif
