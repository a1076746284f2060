add_library(multibus_hub STATIC
  advance.c
  attach.c
  breaks.c
  catch_up.c
  control.c
  ending.c
  events.c
  holds.c
  hub.c
  log.c
  machine.c
  peer.c
  receive.c
  record.c
  replay.c
  run.c
  status.c
  steps.c
  tracing.c
  transfers.c
  wall.c)
target_include_directories(multibus_hub PUBLIC ..)
target_link_libraries(multibus_hub PUBLIC multibus_system multibus_trace)
