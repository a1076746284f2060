add_suite(vcd_test multibus_trace)
add_suite(address_test multibus_stream)
add_suite(tls_test multibus_stream)
add_suite(journal_test multibus_journal)
