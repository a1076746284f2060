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
target_link_libraries(multibus_shell PUBLIC multibus_journal multibus_report PkgConfig::LIBUV)
if(LIBSYSTEMD_FOUND)
  target_compile_definitions(multibus_shell PRIVATE HAVE_SYSTEMD)
  target_link_libraries(multibus_shell PRIVATE PkgConfig::LIBSYSTEMD)
endif()

add_executable(multibusd main.c)
target_link_libraries(multibusd PRIVATE multibus_shell multibus_system_file)
