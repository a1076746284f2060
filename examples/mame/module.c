/* The cycle level of libmultibus as a Lua 5.3 module, for a host that can only load scripts.
 * A call that does not succeed returns nil, a message and an exit status. */
#include <lauxlib.h>
#include <lua.h>
#include <multibus/cycles.h>

static const char board_type[] = "multibus.board";

static multibus_board *self(lua_State *lua)
{
    return *(multibus_board **)luaL_checkudata(lua, 1, board_type);
}

static uint32_t argument(lua_State *lua, int index, uint32_t limit)
{
    lua_Integer value = luaL_checkinteger(lua, index);
    luaL_argcheck(lua, value >= 0 && value <= limit, index, "out of range");
    return (uint32_t)value;
}

static multibus_width width(lua_State *lua)
{
    return (multibus_width)argument(lua, 3, MULTIBUS_WORD);
}

static int answer(lua_State *lua, multibus_result result, lua_Integer value)
{
    if (result == MULTIBUS_OK) {
        lua_pushinteger(lua, value);
        return 1;
    }
    lua_pushnil(lua);
    lua_pushstring(lua, multibus_message(self(lua)));
    lua_pushinteger(lua, result == MULTIBUS_RESET ? 1 : multibus_exit_status(result));
    return 3;
}

/* board:attach() gives the board's clock, in Hz. */
static int board_attach(lua_State *lua)
{
    multibus_result result = multibus_attach(self(lua));
    return answer(lua, result, multibus_get(self(lua), MULTIBUS_CLK_HZ));
}

/* board:read(address, width) */
static int board_read(lua_State *lua)
{
    uint16_t value;
    multibus_result result =
        multibus_read(self(lua), argument(lua, 2, UINT32_MAX), width(lua), &value);
    return answer(lua, result, value);
}

/* board:write(address, width, value) */
static int board_write(lua_State *lua)
{
    uint16_t value = (uint16_t)argument(lua, 4, UINT16_MAX);
    uint32_t address = argument(lua, 2, UINT32_MAX);
    return answer(lua, multibus_write(self(lua), address, width(lua), value), 0);
}

/* board:input(port, width) */
static int board_input(lua_State *lua)
{
    uint16_t value;
    uint16_t port = (uint16_t)argument(lua, 2, UINT16_MAX);
    multibus_result result = multibus_in(self(lua), port, width(lua), &value);
    return answer(lua, result, value);
}

/* board:output(port, width, value) */
static int board_output(lua_State *lua)
{
    uint16_t value = (uint16_t)argument(lua, 4, UINT16_MAX);
    uint16_t port = (uint16_t)argument(lua, 2, UINT16_MAX);
    return answer(lua, multibus_out(self(lua), port, width(lua), value), 0);
}

/* board:idle(clocks) */
static int board_idle(lua_State *lua)
{
    return answer(lua, multibus_idle(self(lua), argument(lua, 2, UINT32_MAX)), 0);
}

/* board:lock(boolean) */
static int board_lock(lua_State *lua)
{
    return answer(lua, multibus_lock(self(lua), lua_toboolean(lua, 2)), 0);
}

static int board_finish(lua_State *lua)
{
    return answer(lua, multibus_finish(self(lua)), 0);
}

static int board_collect(lua_State *lua)
{
    multibus_free(self(lua));
    return 0;
}

/* multibus.new() takes its options from MULTIBUS_CONNECT, MULTIBUS_BOARD and the like. */
static int board_new(lua_State *lua)
{
    multibus_board **board = lua_newuserdata(lua, sizeof(multibus_board *));
    *board = multibus_new();
    if (!*board)
        return luaL_error(lua, "out of memory");
    luaL_setmetatable(lua, board_type);
    return 1;
}

int luaopen_multibus(lua_State *lua);

int luaopen_multibus(lua_State *lua)
{
    static const luaL_Reg methods[] = {
        {"attach", board_attach}, {"read", board_read},     {"write", board_write},
        {"input", board_input},   {"output", board_output}, {"idle", board_idle},
        {"lock", board_lock},     {"finish", board_finish}, {NULL, NULL}};
    static const luaL_Reg functions[] = {{"new", board_new}, {NULL, NULL}};

    luaL_newmetatable(lua, board_type);
    lua_pushcfunction(lua, board_collect);
    lua_setfield(lua, -2, "__gc");
    lua_newtable(lua);
    luaL_setfuncs(lua, methods, 0);
    lua_setfield(lua, -2, "__index");
    lua_newtable(lua);
    luaL_setfuncs(lua, functions, 0);
    return 1;
}
