add_library(multibus_wave STATIC
  markup.c
  reader.c
  span.c
  svg.c
  text.c
  waveform.c)
target_link_libraries(multibus_wave PUBLIC m multibus_client_headers multibus_report)
