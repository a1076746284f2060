#include "host/host.h"
#include "i8086/i8086.h"

int main(int argc, char **argv)
{
    return host_main(&i8086_processor, argc, argv);
}
