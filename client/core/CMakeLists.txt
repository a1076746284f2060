add_library(multibus_core STATIC
  attach.c
  board.c
  console.c
  cycles.c
  drive.c
  forecast.c
  guesses.c
  history.c
  log.c
  map.c
  peek.c
  pins.c
  reach.c
  result.c
  runahead.c
  saves.c
  session.c
  trace.c
  transfers.c)
# The link has the calls that attach, so whoever links the core gets the whole public interface.
target_link_libraries(multibus_core
  PUBLIC multibus_client_headers multibus_system multibus_trace multibus_link)
