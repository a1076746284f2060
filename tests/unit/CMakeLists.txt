add_suite(vcd_test multibus_trace)
