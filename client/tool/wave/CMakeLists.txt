add_library(multibus_wave STATIC
  command.c
  markup.c
  reader.c
  svg.c
  text.c
  waveform.c
  window.c)
target_link_libraries(multibus_wave PUBLIC m multibus_client_headers multibus_report)
