add_library(simulator STATIC
  daemon.c
  guest.c
  plan.c
  sim.c
  trial.c
  wire.c)
target_include_directories(simulator PUBLIC .)
target_link_libraries(simulator
  PUBLIC multibus_core multibus_hub multibus_base multibus_script multibus_system_file
         PkgConfig::CHECK)

add_suite(property_test simulator)
add_suite(data_path_test simulator)
add_suite(emulator_test simulator)
add_suite(field_test simulator)
add_suite(monitor_test simulator)
