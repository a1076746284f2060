add_subdirectory(control)
add_subdirectory(replay)
add_subdirectory(run)
add_subdirectory(wave)

pkg_check_modules(UV REQUIRED IMPORTED_TARGET libuv)

add_library(multibus_launch STATIC
  guardian.c
  launch.c
  programs.c)
target_link_libraries(multibus_launch PUBLIC multibus_cli multibus_client_headers PkgConfig::UV)

add_library(multibus_local STATIC local.c)
target_link_libraries(multibus_local PUBLIC multibus_host multibus_hub multibus_report multibus_script)

add_executable(multibus_tool
  check.c
  keygen.c
  main.c)
set_target_properties(multibus_tool PROPERTIES OUTPUT_NAME multibus)
target_link_libraries(multibus_tool PRIVATE
  multibus_cli
  multibus_client_headers
  multibus_control
  multibus_replay
  multibus_run
  multibus_script
  multibus_soak)
