add_library(multibus_script STATIC
  parse.c
  run.c)
target_link_libraries(multibus_script PUBLIC multibus_client_headers multibus_system_file
                      $<TARGET_NAME_IF_EXISTS:multibus_link>)
