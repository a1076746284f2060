pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

add_library(multibus_jitter STATIC
  command.c
  lane.c
  relay.c)
target_link_libraries(multibus_jitter PUBLIC
  m
  multibus_cli
  multibus_client_headers
  multibus_random
  PkgConfig::UV)
