#include "chips/arbiter.h"

i8289_state i8289_clk(i8289_state state, uint32_t pins)
{
    return arbiter_clk(state, pins);
}

i8289_state i8289_bclk(i8289_state state, uint32_t pins)
{
    return arbiter_bclk(state, pins);
}

uint32_t i8289_outputs(i8289_state state, uint32_t pins)
{
    return arbiter_outputs(state, pins);
}
