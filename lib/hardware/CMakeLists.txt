pkg_check_modules(XXHASH REQUIRED libxxhash)

add_library(multibus_hardware STATIC
  backplane.c
  device.c
  digest.c
  hold.c
  i8289.c
  master.c
  monitor.c
  processor.c
  slaves.c
  tally.c
  timeline.c
  uart.c)
target_include_directories(multibus_hardware PRIVATE ${XXHASH_INCLUDE_DIRS})
target_link_libraries(multibus_hardware PUBLIC multibus_lib_headers)
