pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

add_library(multibus_jitter STATIC
  command.c
  lane.c
  random.c
  relay.c)
target_link_libraries(multibus_jitter PUBLIC
  m
  multibus_cli
  multibus_client_headers
  PkgConfig::UV)
