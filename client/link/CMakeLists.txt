# socket.c calls the session, which multibus_core has.
add_library(multibus_link STATIC
  connection.c
  dialler.c
  socket.c)
target_link_libraries(multibus_link PUBLIC multibus_client_headers multibus_stream)
