"""Each example of script boards does what its head comment says, alike in every sync mode."""

from harness import SOURCE, Case, main


class Examples(Case):
    def example(self, name, *options, status=0):
        """Gives the boards' reports by name, and keeps the output of the last run."""
        digests = set()
        for sync in "lockstep", "lookahead", "runahead", "local":
            self.result = self.call("multibus", "run", SOURCE / "examples" / name, "--sync", sync,
                                    "--report", "report.json", *options, status=status)
            report = self.read_json("report.json")
            digests.add(report["digest"])
        self.assertEqual(len(digests), 1)
        self.assertNotIn("warning", self.result.stderr)
        self.assertEqual([board["timeouts"] for board in report["boards"] if board["timeouts"]], [])
        return {board["name"]: board for board in report["boards"]}

    def test_handover(self):
        boards = self.example("handover/system.ini")
        self.assertEqual((boards["worker"]["acquisitions"], boards["urgent"]["acquisitions"]), (2, 1))

    def test_serial_chain(self):
        self.example("serial-chain/system.ini", "--strict")
        self.assertEqual(self.result.stdout, "123\n")

    def test_starvation(self):
        boards = self.example("starvation/system.ini", "--until", 1000)
        self.assertGreater(boards["hog"]["cycles"], 50)
        self.assertEqual(boards["meek"]["cycles"], 0)

    def test_its_cures(self):
        for cure in "anyrqst", "rotating":
            boards = self.example(f"starvation/{cure}.ini", "--until", 1000)
            self.assertGreater(boards["meek"]["cycles"], 20)
            self.assertAlmostEqual(boards["meek"]["cycles"], boards["hog"]["cycles"], delta=2)

    def test_io_processor(self):
        self.assertEqual(self.example("io-processor/system.ini")["iop"]["cycles"], 3)
        self.assertEqual(self.result.stdout, "OK\n")

    def test_dual_port(self):
        boards = self.example("dual-port/system.ini")
        self.assertEqual((boards["owner"]["cycles"], boards["owner"]["acquisitions"]), (0, 0))
        self.assertEqual(boards["visitor"]["cycles"], 3)

    def test_two_buses(self):
        self.assertEqual(self.example("two-buses/system.ini")["bridge"]["acquisitions"], 2)
        self.assertEqual(self.result.stdout, "OK\n")

    def test_deadlock(self):
        self.example("deadlock/system.ini", status=1)
        self.assertRegex(self.result.stderr, r"deadlock.*one holds .*east.*other holds .*west")


if __name__ == "__main__":
    main()
