// The peer: SystemC in one process, with three modules that pass a value on at each 100 ns clock.
// It prints the clocks a second.
#include <chrono>
#include <cstdio>
#include <systemc>

SC_MODULE(Stage)
{
    sc_core::sc_in<bool> clock;
    sc_core::sc_in<unsigned> in;
    sc_core::sc_out<unsigned> out;

    void pass()
    {
        out.write(in.read() + 1);
    }

    SC_CTOR(Stage)
    {
        SC_METHOD(pass);
        sensitive << clock.pos();
    }
};

int sc_main(int, char **)
{
    const unsigned clocks = 5000000;
    sc_core::sc_clock clock("clock", 100, sc_core::SC_NS);
    sc_core::sc_vector<sc_core::sc_signal<unsigned>> values("values", 3);
    sc_core::sc_vector<Stage> stages("stages", 3);
    for (unsigned i = 0; i < 3; i++) {
        stages[i].clock(clock);
        stages[i].in(values[i]);
        stages[i].out(values[(i + 1) % 3]);
    }
    const auto start = std::chrono::steady_clock::now();
    sc_core::sc_start(100.0 * clocks, sc_core::SC_NS);
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::printf("%.0f\n", clocks / taken.count());
    return values[0].read() >= clocks ? 0 : 1;
}
