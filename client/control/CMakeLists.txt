add_library(multibus_control STATIC remote.c)
target_link_libraries(multibus_control PUBLIC multibus_link)
