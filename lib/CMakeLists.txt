add_library(multibus_lib_headers INTERFACE)
target_include_directories(multibus_lib_headers INTERFACE . include)

add_subdirectory(cli)
add_subdirectory(hardware)
add_subdirectory(random)
add_subdirectory(stream)
add_subdirectory(system)
add_subdirectory(trace)
