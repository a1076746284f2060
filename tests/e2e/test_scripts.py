"""What the lines of a script do on the bus."""

from harness import Case, main

SYSTEM = """
[ram shared]
base = 0x10000
size = 64K
[console]
port = 0x80
[port switches]
port = 0x10-0x11
value = 0x5A
[interrupts]
port = 0x20
vector = 0x40
[board a]
script = a.bus
irq = 3
[board b]
script = b.bus
"""
LOCAL = ("--sync", "local")


class Scripts(Case):
    def system(self, a, b=""):
        self.write("a.bus", a)
        self.write("b.bus", b)
        return self.write("system.ini", SYSTEM)

    def test_each_kind_of_cycle(self):
        report = self.report(self.system("""
            write 0x10001 0x1234
            writeb 0x10000 0x56
            read 0x10000 = 0x3456
            readb 0x10002 = 0x12
            fetch 0x10001 = 0x1234
            fetchb 0x10001 = 0x34
            inb 0x10 = 0x5A
            in 0x40 = 0xFFFF
            out 0x10 0x1234
            outb 0x20 0x04
            inta = 0x42
            """), *LOCAL, "--dump", "shared=ram")
        self.assertEqual((report["boards"][0]["cycles"], report["boards"][0]["timeouts"]), (14, 1))
        self.assertEqual((self.dir / "ram").read_bytes()[:4], b"\x56\x34\x12\0")

    def test_a_failed_expectation_gives_its_line_and_both_values(self):
        system = self.system("write 0x10000 5\n\nread 0x10000 = 6\noutb 0x80 0x41\n")
        for sync in "local", "lookahead":
            result = self.call("multibus", "run", system, "--sync", sync, status=1)
            self.assertIn("a.bus:3: expected 0x0006 from 0x10000, and got 0x0005", result.stderr)
            self.assertEqual(result.stdout, "")

    def test_a_wrong_guess_neither_fails_nor_loses_count(self):
        system = self.system("repeat 3\nrepeat 2\nwrite 0x10002 1\nend\nwait\nread 0x10000 = 7\nend\n",
                             "write 0x10000 7\nidle 50\noutb 0x20 8\n")
        self.assertEqual(self.report(system, "--sync", "runahead")["boards"][0]["cycles"], 9)

    def test_typing_makes_no_difference(self):
        plain = self.report(self.system("repeat 2\nwrite 65536 255\nread 65536 = 255\nend\n"), *LOCAL)
        typed = '\ufeffREPEAT 2;x\r\n\tWrite 64 KiB, "0FFh" # y\r\n\r\n  read\t10000H=0xff\r\nEnd'
        self.assertEqual(self.report(self.system(typed.encode()), *LOCAL)["digest"], plain["digest"])

    def test_huge_repeats_of_nothing_end(self):
        huge = f"repeat {2**64 - 1}\n"
        script = huge * 60 + "lock\nidle 0\nrepeat 0\nread 0\nend\nunlock\ndrive none\n" + "end\n" * 60
        report = self.report(self.system(script + "read 0x10000\n"), *LOCAL)
        self.assertEqual(report["boards"][0]["cycles"], 1)

    def test_a_huge_repeat_runs_until_it_is_stopped(self):
        system = self.system("repeat 4000000000\nrepeat 4000000000\nread 0x10000\nend\nend\n")
        self.assertEqual(self.report(system, *LOCAL, "--until", 5000)["bclks"], 5000)

    def test_an_idle_may_pass_32_bits(self):
        short, long = (self.report(self.system(f"idle {clocks}\nread 0x10000\n"), *LOCAL)["bclks"]
                       for clocks in (5, 5 + 2**33))
        self.assertEqual(long - short, 2 * 2**33)

    def test_init_starts_a_script_again(self):
        system = self.system("outb 0x80 0x41\nrepeat 2\nidle 500\noutb 0x80 0x42\nend\n")
        daemon = self.daemon(system, "--paused")
        connect = ("--connect", daemon.address)
        for name in "a", "b":
            self.start("multibus", "board", system, name, "--sync", "runahead", *connect)
        for command in ("step", 1500), ("reset",), ("resume",):
            self.call("multibus", *command, *connect)
        self.assertEqual(daemon.wait().stdout, "ABABB")


if __name__ == "__main__":
    main()
