"""multibus check, and the refusal of bad files."""

import os

from harness import SOURCE, Case, main

CHAIN = (SOURCE / "examples/serial-chain/system.ini").read_text()
PROBE = "[board probe]\nscript = probe.bus\n"


class Check(Case):
    def check(self, system, *options, status=0):
        return self.call("multibus", "check", self.write("system.ini", system), *options, status=status)

    def test_it_prints_the_map_and_the_priority_order(self):
        self.write("boot.bin", bytes(2048))
        result = self.check("""
            [rom boot]
            base = 0xFF800
            image = boot.bin
            [ram shared]
            base = 0x10000
            size = 64K
            [board low]
            cpu = z80
            slot = 7
            [board high]
            cpu = 8086
            slot = 2
            mode = resb
            local = 0-0xFFF
            """, "--strict")
        self.assertRegex(result.stdout, r"0x10000-0x1FFFF +ram shared, 64 KiB.*\n.*0xFF800-0xFFFFF +rom boot")
        self.assertRegex(result.stdout, r"slot 2 +high\n +slot 7 +low")
        self.assertRegex(result.stdout, r"board high.*\n.*0x00000-0x00FFF")
        self.assertEqual(result.stderr, "")

    def test_a_fourth_board_breaks_a_serial_chain(self):
        for name in "first", "middle", "last", "probe":
            self.write(f"{name}.bus", "")
        self.assertIn("83 ns", self.check(CHAIN, "--strict").stdout)
        self.assertRegex(self.check(CHAIN + PROBE).stderr, r"warning: .*108 ns.*100 ns")
        self.assertIn("108 ns", self.check(CHAIN + PROBE, "--strict", status=2).stderr)

    def test_starvation_is_only_a_warning(self):
        result = self.check("[board a]\ncpu = z80\ncrqlck = yes\n[board b]\ncpu = z80\n", "--strict")
        self.assertIn("board b can starve", result.stderr)

    def test_a_file_that_cannot_be_used_is_named(self):
        os.mkfifo(self.dir / "pipe")
        with open(self.dir / "huge", "wb") as huge:
            huge.truncate(1 << 32)
        self.write("text.hex", "hello\n")
        for image, cause in (("absent", "No such file"), (".", "Is a directory"), ("pipe", "empty"),
                             ("huge", "limit is 48 MiB"), ("text.hex", "1: this is not an Intel HEX")):
            result = self.check(f"[board a]\ncpu = z80\n[rom]\nbase = 0\nimage = {image}\n", status=2)
            self.assertRegex(result.stderr, rf"^multibus: .*system.ini:5: .*/{image}:.*{cause}.*\n$")
        self.assertRegex(self.check('[board a]\nscript = "absent"; why\n', status=2).stderr,
                         r"system.ini:2: script: .*/absent: No such file")
        self.assertIn("limit is 1 MiB", self.call("multibus", "check", "/dev/zero", status=2).stderr)
        self.assertIn("system.ini:2: this is not text", self.check(b"[bus]\n\0", status=2).stderr)

    def test_each_mistake_in_a_script_has_its_line(self):
        for script, cause in (
                ("halt\nraed 0\n", '2: unknown keyword "raed"; the nearest is "read"'),
                ("write 0\n", "1: the form of this line is: write ADDRESS VALUE"),
                ("read 0 5\n", "1: the form"),
                ("read 0 =\n", "1: the form"),
                ("idle 1,000\n", "1: the form"),
                ("lock = 1\n", "1: the form"),
                ("drive\n", "1: the form"),
                ("writeb 0 256\n", "1: 256 is too large"),
                ("read 0x1000000\n", "1: 0x1000000 is too large"),
                ("inb 0x10000\n", "1: 0x10000 is too large"),
                ("\n\nend\n", "3: this end has no repeat"),
                ("halt\nrepeat 2\nrepeat 2\nend\n", "2: this repeat has no end"),
                ("repeat 2\n" * 100000, "65: repeats nest too deep")):
            self.write("probe.bus", script)
            self.assertIn(f"probe.bus:{cause}", self.check(PROBE, status=2).stderr)


if __name__ == "__main__":
    main()
