add_library(multibus_base STATIC
  buffer.c
  clock.c
  numbers.c
  random.c
  text.c)
target_link_libraries(multibus_base PUBLIC multibus_lib_headers)
