# It is the shell round multibus_core, and has the calls that attach: link it to get all the
# public calls.
add_library(multibus_link STATIC
  connection.c
  dialler.c
  open.c
  socket.c)
target_link_libraries(multibus_link PUBLIC multibus_core)
