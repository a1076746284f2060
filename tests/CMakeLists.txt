pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)
find_program(MULTIBUS_PYTHON python3 HINTS /usr/bin REQUIRED)

set(skipped 77)

add_library(suite_main STATIC suite_main.c)
target_include_directories(suite_main PUBLIC .)
target_link_libraries(suite_main PUBLIC PkgConfig::CHECK)

# A Check suite in NAME.c, linked with the libraries that follow.
function(add_suite name)
  add_executable(${name} ${name}.c)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE suite_main ${ARGN})
  add_test(NAME ${name} COMMAND ${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE ${skipped} TIMEOUT 600)
endfunction()

add_subdirectory(unit)
add_subdirectory(processors)
add_subdirectory(sim)
add_subdirectory(api)
add_subdirectory(e2e)
add_subdirectory(fuzz)
