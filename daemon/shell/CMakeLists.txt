pkg_check_modules(LIBUV REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(LIBSYSTEMD IMPORTED_TARGET libsystemd)

add_library(multibus_hosting STATIC hosting.c)
target_link_libraries(multibus_hosting PUBLIC multibus_hub multibus_report)

add_library(multibus_shell STATIC
  gate.c
  keyboard.c
  links.c
  loop.c
  readers.c
  recorder.c
  server.c
  service.c
  throttle.c
  transport.c)
target_link_libraries(multibus_shell PUBLIC multibus_hosting multibus_journal PkgConfig::LIBUV)
if(LIBSYSTEMD_FOUND)
  target_compile_definitions(multibus_shell PRIVATE HAVE_SYSTEMD)
  target_link_libraries(multibus_shell PRIVATE PkgConfig::LIBSYSTEMD)
endif()

add_executable(multibusd main.c)
target_link_libraries(multibusd PRIVATE multibus_shell multibus_system_file)
