add_library(multibus_system STATIC
  quantity.c
  validate.c)
target_link_libraries(multibus_system PUBLIC multibus_stream)
