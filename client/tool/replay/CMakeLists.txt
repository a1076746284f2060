add_library(multibus_replay STATIC
  command.c
  recording.c
  transfers.c)
target_link_libraries(multibus_replay PUBLIC
  multibus_client_headers
  multibus_journal
  multibus_hosting)
