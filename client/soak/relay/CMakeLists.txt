pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

add_library(multibus_relay STATIC
  command.c
  lane.c
  relay.c)
target_link_libraries(multibus_relay PUBLIC
  m
  multibus_cli
  multibus_client_headers
  multibus_base
  PkgConfig::UV)
