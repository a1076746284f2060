pkg_check_modules(NCURSES REQUIRED IMPORTED_TARGET ncurses)

add_library(multibus_control STATIC
  live.c
  memory.c
  prometheus.c
  remote.c
  steer.c
  top.c)
target_link_libraries(multibus_control PUBLIC multibus_link multibus_report
                      PRIVATE PkgConfig::NCURSES)
