add_library(multibus_trace STATIC
  scope.c
  vcd.c)
target_link_libraries(multibus_trace PUBLIC multibus_wire)
