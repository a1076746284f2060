"""`multibus replay`."""

from harness import main
from rig import MIDWAY, SYNCS, Rig

OUTPUTS = ("--report", "r.json", "--dump", "shared=ram", "--trace", "t.vcd", "--trace-from", 200,
           "--trace-until", 400)


class Replay(Rig):
    def setUp(self):
        super().setUp()
        self.write_system(bus="timeout = 5us", more="[console tty]\nport = 0x80\n")
        self.write("right.bus", "outb 0x80 0x68\nidle 400\nwriteb 0x10011 0xAB\nread 0x10010\n"
                                "read 0x50000\noutb 0x80 0x69\n")

    def record(self, *options, status=0):
        (self.dir / "j").unlink(missing_ok=True)
        return self.call("multibus", "run", "system.ini", "--journal", "j", *options, status=status)

    def results(self):
        report = self.read_json("r.json")
        boards = [(board["cycles"], board["acquisitions"], board["round_trips"]) for board in report["boards"]]
        return (report["digest"], report["bclks"], report["outcome"], boards,
                (self.dir / "ram").read_bytes(), (self.dir / "t.vcd").read_text())

    def test_the_journal_alone_gives_every_result(self):
        for sync in SYNCS:
            with self.subTest(sync):
                self.record("--sync", sync, *OUTPUTS)
                live = self.results()
                for name in ("r.json", "ram", "t.vcd"):
                    (self.dir / name).unlink()
                replay = self.call("multibus", "replay", "j", *OUTPUTS)
                self.assertEqual(self.results(), live)
                self.assertEqual(replay.stdout, "hi")
                self.assertIn(f"digest {live[0]}\n", replay.stderr)

    def test_until_gives_the_run_as_it_stood(self):
        self.record()
        replay = self.call("multibus", "replay", "j", "--until", MIDWAY, "--report", "r.json")
        report = self.read_json("r.json")
        self.assertEqual((report["bclks"], report["outcome"], replay.stdout), (MIDWAY, "until", "h"))
        self.assertEqual(report["digest"], self.report("system.ini", "--until", MIDWAY)["digest"])

    def transfers(self, *options):
        lines = self.call("multibus", "replay", "j", "--transfers", *options).stdout.splitlines()
        self.assertEqual(lines[0].split(), "BCLK board command address data pc notes".split())
        bclks = [int(line.split()[0]) for line in lines[1:]]
        self.assertEqual(bclks, sorted(bclks))
        return [" ".join(line.split()[1:]) for line in lines[1:]]

    def test_transfers_say_who_touched_what(self):
        self.record("--report", "r.json")
        self.assertEqual(len(self.transfers()), sum(board["cycles"] for board in self.read_json("r.json")["boards"]))
        self.assertEqual(self.transfers("--address", "0x10011-0x5FFFF"),
                         ["right write 0x010011 0xAB line=3", "right read 0x010010 0xAB00 line=4",
                          "right read 0x050000 0xFFFF line=5 time-out"])
        self.assertEqual(self.transfers("--port", "0x80"),
                         ["right out 0x000080 0x68 line=1", "right out 0x000080 0x69 line=6"])
        self.assertEqual(self.transfers("--address", "0x80"), [])
        self.assertIn("left write 0x010000 0x0001 line=5 locked", self.transfers("--address", "0x10000"))

    def test_a_failed_run_fails_again(self):
        self.write("middle.bus", "read 0x10002 = 1\n")
        cause = self.record(status=1).stderr.splitlines()[-1].removeprefix("multibusd: ")
        self.assertIn(cause, self.call("multibus", "replay", "j", status=1).stderr)

    def test_a_torn_tail_is_tolerated_and_damage_is_not_and_neither_is_changed(self):
        self.record("--sync", "lockstep")
        whole = (self.dir / "j").read_bytes()
        middle = len(whole) // 2
        damaged = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1:]
        for content, status, said in ((whole[:middle], 0, "the journal ends here"), (damaged, 2, "j: "),
                                      (b"", 2, "j: "), (b"[bus]\n" * 20, 2, "j: ")):
            self.write("j", content)
            self.assertIn(said, self.call("multibus", "replay", "j", status=status).stderr)
            self.assertEqual((self.dir / "j").read_bytes(), content)

    def test_no_output_replaces_the_journal(self):
        self.record()
        self.assertIn("it is the journal", self.call("multibus", "replay", "j", "--trace", "./j", status=2).stderr)


if __name__ == "__main__":
    main()
