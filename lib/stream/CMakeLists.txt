pkg_check_modules(OPENSSL REQUIRED IMPORTED_TARGET openssl>=3)

add_library(multibus_stream STATIC
  address.c
  buffer.c
  clock.c
  frame.c
  holds.c
  key.c
  listener.c
  message.c
  tcp.c
  tls.c)
target_link_libraries(multibus_stream PUBLIC multibus_lib_headers multibus_proto
                      PRIVATE PkgConfig::OPENSSL)
