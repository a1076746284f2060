add_library(multibus_client_headers INTERFACE)
target_include_directories(multibus_client_headers INTERFACE . include)

add_subdirectory(core)
add_subdirectory(link)
if(MULTIBUS_PROGRAMS)
  add_subdirectory(boards)
  add_subdirectory(tool)
endif()
