"""Emulators that share no code with our boards, each run by its example's own command."""

import os
import re
import shutil
import unittest

import harness

EXAMPLES = harness.SOURCE / "examples"
SYNC_MODES = "lockstep", "lookahead", "runahead"

loads_a_module = unittest.skipIf(harness.SANITIZED, harness.NO_MODULES)


class Proof(harness.Case):
    def run_example(self, name, *arguments, status=0):
        process = self.call(EXAMPLES / name / "run", *arguments, "--report", "report.json",
                            status=status, env={"MULTIBUS_BUILD": str(harness.BUILD)})
        report = self.read_json("report.json")
        report["boards"] = {board["name"]: board for board in report["boards"]}
        return process.stdout, report


@loads_a_module
@unittest.skipUnless(shutil.which("mame", path=os.environ["PATH"] + ":/usr/games")
                     and os.path.exists("/usr/include/lua5.3"), "needs mame and liblua5.3-dev")
class Mame(Proof):
    def test_it_takes_the_lock_in_turn(self):
        output, report = self.run_example("mame")
        count, turns = map(int, re.findall(r": (\d+)$", output, re.M))
        self.assertEqual(count, 400)
        self.assertGreater(turns, 200)
        _, again = self.run_example("mame", "--sync", "runahead")
        self.assertEqual(again["digest"], report["digest"])


@loads_a_module
class Verilog(Proof):
    def test_it_copies_a_block_among_rivals(self):
        output, report = self.run_example("verilog")
        self.assertEqual(output, (EXAMPLES / "verilog/block.txt").read_text())
        self.assertEqual(report["violations"], [])
        self.assertEqual(report["boards"]["dma"]["cycles"], 64)
        for board in report["boards"].values():
            self.assertGreater(board["acquisitions"], 3)

    def caught(self, fault):
        _, report = self.run_example("verilog", fault, status=1)
        violation = report["violations"][-1]
        self.assertEqual(violation["boards"], ["dma"])
        faulty, sound = (self.run_example("verilog", *variant, "--until", violation["bclk"] - 1)[1]
                         for variant in ([fault], []))
        self.assertEqual(faulty["digest"], sound["digest"], "the fault showed before it was caught")
        return violation["rule"]

    def test_the_monitor_catches_the_rude_one(self):
        self.assertEqual(self.caught("rude"), "busy-without-priority")

    def test_the_shadow_catches_the_late_one(self):
        self.assertEqual(self.caught("late"), "shadow")


class Disk(Proof):
    def test_dma_and_interrupts_in_every_mode(self):
        digests = set()
        for sync in SYNC_MODES:
            output, report = self.run_example("disk", "--sync", sync)
            self.assertEqual(output.splitlines(), [
                "This line came from the disk, by DMA.",
                "THIS LINE CAME FROM THE DISK, BY DMA.",
                "Block 999 is not there.",
                "Block 1 of the file: THIS LINE CAME FROM THE DISK, BY DMA."])
            self.assertEqual(report["boards"]["disk"]["cycles"], 3 * 64)
            digests.add(report["digest"])
        self.assertEqual(len(digests), 1)

    def test_a_restarted_controller_reads_what_it_read_before(self):
        shutil.copytree(EXAMPLES / "disk", self.dir, dirs_exist_ok=True)
        self.shell("cc disk.c -o disk $(pkg-config --cflags --libs multibus)")
        self.call("nasm", "host.asm", "-o", "host.bin")
        self.write("disk.img", b"first\n".ljust(256))
        daemon = self.daemon("system.ini", "--journal", "journal", "--paused")
        bus = {"MULTIBUS_CONNECT": daemon.address, "MULTIBUS_BOARD": "disk"}
        self.start("multibus", "board", "system.ini", "host", env=bus)
        disk = self.start("./disk", "disk.img", env=bus)
        self.call("multibus", "break", "--address", "0x10010", env=bus)
        self.call("multibus", "step", 100000, env=bus)
        disk.kill()

        self.write("disk.img", b"other\n".ljust(256))
        disk = self.start("./disk", "disk.img", env=bus)
        self.call("multibus", "break", "--clear", env=bus)
        self.call("multibus", "resume", env=bus)
        disk.wait()
        self.assertEqual(daemon.wait().stdout.split()[:2], ["first", "FIRST"])


if __name__ == "__main__":
    harness.main()
