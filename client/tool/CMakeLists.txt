add_subdirectory(jitter)
add_subdirectory(wave)

add_executable(multibus_tool
  keygen.c
  main.c)
set_target_properties(multibus_tool PROPERTIES OUTPUT_NAME multibus)
target_link_libraries(multibus_tool PRIVATE
  multibus_cli
  multibus_client_headers)
target_link_libraries(multibus_tool PRIVATE multibus_jitter multibus_wave)
