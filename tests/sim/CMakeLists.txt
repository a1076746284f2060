add_library(simulator STATIC
  daemon.c
  guest.c
  plan.c
  sim.c
  wire.c)
target_include_directories(simulator PUBLIC .)
target_link_libraries(simulator
  PUBLIC multibus_core multibus_hub multibus_jitter multibus_system_file PkgConfig::CHECK)

add_suite(property_test simulator)
