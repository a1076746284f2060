add_subdirectory(hub)
add_subdirectory(journal)
add_subdirectory(shell)
