pkg_check_modules(LIBUV REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(LIBSYSTEMD IMPORTED_TARGET libsystemd)

add_library(multibus_shell STATIC
  channel.c
  clients.c
  gate.c
  keyboard.c
  recorder.c
  server.c
  service.c
  throttle.c)
target_link_libraries(multibus_shell PUBLIC multibus_cli multibus_journal PkgConfig::LIBUV)
if(LIBSYSTEMD_FOUND)
  target_compile_definitions(multibus_shell PRIVATE HAVE_SYSTEMD)
  target_link_libraries(multibus_shell PRIVATE PkgConfig::LIBSYSTEMD)
endif()
