"""The board in examples/python is a second implementation: it must agree with the library."""

import os
import random
import shlex
import sys

import harness

EXAMPLE = harness.SOURCE / "examples/python"
SEEDS = int(os.environ.get("MULTIBUS_SEEDS", 6))


def draw_line(draw):
    address = draw.choice([0x100, 0x101, 0x102, 0x8000])
    return draw.choice([
        f"read {address}", f"readb {address}", f"fetch {address}", f"write {address} 0x1234",
        f"writeb {address} 7", "in 0x80", "outb 0x80 1", "inta", "lock", "unlock", "unlock", "halt",
        "drive 1, 4", "drive none", f"idle {draw.randrange(3)}", f"idle {draw.randrange(30)}"])


def draw_board(draw, name):
    return f"""
        [board {name}]
        script = {name}.bus
        clk = {draw.choice(["2MHz", "4.77MHz", "5MHz", "8MHz"])}
        anyrqst = {draw.choice(["yes", "no"])}
        crqlck = {draw.choice(["yes", "no", "no"])}
        cbrq = {draw.choice(["bus", "bus", "low", "open"])}
        """


class PythonBoard(harness.Case):
    def setUp(self):
        super().setUp()
        self.call("protoc", "--python_out=.", "-I", harness.SOURCE / "proto",
                  *harness.SOURCE.glob("proto/*.proto"))

    def draw_system(self, seed):
        """Writes library.ini, and python.ini in which the last board is the one in Python."""
        draw = random.Random(seed)
        for name in "rival", "probe":
            self.write(f"{name}.bus", "\n".join(draw_line(draw) for _ in range(40)))
        slots = draw.sample(range(2), 2)
        system = f"""
            [bus]
            bclk = {draw.choice(["1MHz", "3.3MHz", "10MHz"])}
            priority = {draw.choice(["parallel", "serial", "rotating"])}
            timeout = 2500ns
            [ram shared]
            base = 0
            size = 1K
            [port stub]
            port = 0x80
            {draw_board(draw, "rival")}slot = {slots[0]}
            {draw_board(draw, "probe")}slot = {slots[1]}
            """
        self.write("library.ini", system)
        command = shlex.join([sys.executable, "-B", str(EXAMPLE / "board.py"), "probe.bus"])
        self.write("python.ini", f"{system}cpu = external\ncommand = env PYTHONPATH=. {command}\n")

    def check_digests(self):
        self.assertEqual(self.report("python.ini")["digest"], self.report("library.ini")["digest"])

    def test_the_example(self):
        output = self.call(EXAMPLE / "run", env={"MULTIBUS_BUILD": str(harness.BUILD)}).stdout
        self.assertRegex(output, r"Python: +([0-9a-f]{16})\n.*library: \1\n")

    def test_drawn_systems(self):
        for seed in range(SEEDS):
            with self.subTest(seed=seed):
                self.draw_system(seed)
                self.check_digests()

    def test_a_needless_lock_does_not_delay_the_release(self):
        self.draw_system(0)
        self.write("probe.bus", "lock\nread 0\nlock\nunlock\nread 0\n")
        self.check_digests()

    def digest_with_reset(self, system):
        run = self.start("multibus", "run", system, "--paused", "--report", "report.json")
        address = run.expect(r"listening on (\S+)\s").group(1)
        for command in ("step", 50), ("reset",), ("resume",):
            self.call("multibus", *command, "--connect", address)
        run.wait()
        return self.read_json("report.json")["digest"]

    def test_init(self):
        for seed in range(SEEDS // 3):
            with self.subTest(seed=seed):
                self.draw_system(seed)
                self.assertEqual(self.digest_with_reset("python.ini"),
                                 self.digest_with_reset("library.ini"))

    def test_a_failed_expectation_fails_the_run(self):
        self.draw_system(0)
        self.write("probe.bus", "idle 1\nread 0x200 = 5\n")
        self.assertIn("probe.bus:2: expected 0x0005, and got 0x0000",
                      self.call("multibus", "run", "python.ini", status=1).stderr)


if __name__ == "__main__":
    harness.main()
