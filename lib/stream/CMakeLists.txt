add_library(multibus_stream STATIC
  buffer.c
  frame.c
  message.c)
target_link_libraries(multibus_stream PUBLIC multibus_lib_headers multibus_proto)
