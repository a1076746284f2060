#include "host/host.h"
#include "z80/z80.h"

int main(int argc, char **argv)
{
    return host_main(&z80_processor, argc, argv);
}
