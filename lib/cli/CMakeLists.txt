add_library(multibus_cli STATIC
  log.c
  options.c
  quantities.c)
target_link_libraries(multibus_cli PUBLIC multibus_wire multibus_system)
