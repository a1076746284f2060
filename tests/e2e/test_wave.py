"""`multibus wave`, on small traces written here, and the traces of real runs."""

import re
import shutil
import unittest
import xml.etree.ElementTree as xml

import harness

HEADER = """\
$timescale 10 ns $end
$scope module bus $end
$var wire 1 ! BCLK $end
$var wire 1 " BUSY_n $end
$var wire 8 # ADR_n [7:0] $end
$var wire 1 % XACK_n $end
$upscope $end
$scope module <b>&' $end
$var wire 1 " BUSY_n $end
$var real 64 r level $end
$upscope $end
$comment first_bclk 100 $end
$enddefinitions $end
"""
EVENTS = {0: '1" b11111111 # 1% r0.5 r', 2: '0"', 3: "b01011010 #", 5: "b11111111 #", 6: '1"'}
TRACE = HEADER + "".join(f"#{n * 10}\n0! {EVENTS.get(n, '')}\n#{n * 10 + 5}\n1!\n" for n in range(60))


class Wave(harness.Case):
    def wave(self, *options, trace=TRACE, status=0, locale="C"):
        self.write("t.vcd", trace)
        done = self.call("multibus", "wave", "t.vcd", *options, status=status, env={"LC_ALL": locale})
        return done.stderr if status else done.stdout

    def test_a_span_in_the_terminal(self):
        self.assertEqual(self.wave("--from", "101", "--until", "106", "--mark", "103").splitlines(), [
            "              101 102 103 104 105 106",
            r"bus.BCLK      __/-\_/-\_/-\_/-\_/-\_/-",
            r"bus.BUSY_n    ----\_______________/---",
            r"bus.ADR       ........|A5=====|.......",
            r"<b>&'.BUSY_n  ----\_______________/---",
            "                      ^"])

    def test_a_long_span_wraps_and_repeats_its_values(self):
        strips = self.wave("--until", "107", "--signals", "adr", "--width", "25").split("\n\n")
        self.assertEqual([strip.splitlines()[1] for strip in strips],
                         ["bus.ADR  ............|A5=", "bus.ADR  A5==|..........."])

    def test_signals_come_in_the_order_asked(self):
        text = self.wave("--signals", "XACK,<b>*, bus.B*", "--until", "101", locale="C.UTF-8")
        self.assertEqual([line.split()[0] for line in text.splitlines()[1:]],
                         ["bus.XACK_n", "<b>&'.BUSY_n", "bus.BCLK", "bus.BUSY_n"])
        self.assertIn("‾" * 8, text)

    def test_svg_keeps_names_as_text(self):
        self.wave("--svg", "t.svg", "--from", "102", "--until", "999")
        texts = [node.text for node in xml.parse(self.dir / "t.svg").iter()]
        for text in ("<b>&'", "A5", "BCLK 102 to 159", "Falling edges of BCLK, 100 ns apart"):
            self.assertIn(text, texts)

    def test_reading_stops_at_the_span(self):
        self.assertIn("bus.BCLK", self.wave(trace=TRACE + "garbage"))

    def test_bad_spans_are_explained(self):
        for options, cause in [(["--from", "160"], "ends at BCLK 159"),
                               (["--until", "99"], "begins at BCLK 100"),
                               (["--from", "9", "--until", "8"], "--from is after --until"),
                               (["--signals", "BUZY"], "no signal matches 'BUZY'"),
                               (["--svg", "t.vcd"], "would overwrite")]:
            self.assertIn(cause, self.wave(*options, status=2))

    def test_bad_traces_are_explained(self):
        endless = HEADER + "".join(f"#{n} {n % 2}!\n" for n in range(5000))
        for trace, cause in [("", "t.vcd:1: the file ends too soon"),
                             (b"\x00\x01", "not text"),
                             ("[bus]\n", "t.vcd:1: this is not a VCD header"),
                             ("$" * 5000, "a word is longer"),
                             ("$scope module a $end " * 70, "nest more than"),
                             ("$upscope $end", "has no $scope"),
                             ("$var wire $end", "$end comes too soon"),
                             (HEADER.replace("BCLK", "CLK"), "no signal is named BCLK"),
                             (HEADER, "no values"),
                             (HEADER + "#5\n#4\n", "t.vcd:15: time goes backwards"),
                             (HEADER + "#" + "9" * 30, "not a number"),
                             (HEADER + "1~\n", "no signal has the identifier '~'"),
                             (HEADER + "b12 #\n", "'b12' is not a value"),
                             (HEADER + "b11", "ends too soon"),
                             (endless, "at most 2000 BCLKs")]:
            self.assertIn(cause, self.wave("--until", "9999", "--from", "0", trace=trace, status=2))


class RealTraces(harness.Case):
    def trace(self, example):
        self.call("multibus", "run", harness.SOURCE / "examples" / example / "system.ini",
                  "--sync", "local", "--trace", "real.vcd")

    def everything(self, trace):
        return self.call("multibus", "wave", trace, "--signals", "*", "--until", "999", "--svg", "-").stdout

    def test_the_documented_commands_draw_the_documented_picture(self):
        commands = re.search(r"```sh\n(.*?)```", (harness.SOURCE / "docs/traces.md").read_text(), re.S)
        (self.dir / "examples").symlink_to(harness.SOURCE / "examples")
        self.call("sh", "-ec", commands.group(1))
        self.assertEqual((self.dir / "handover.svg").read_text(),
                         (harness.SOURCE / "docs/handover.svg").read_text())

    def test_the_save_file_names_signals_that_exist(self):
        self.trace("handover")
        names = re.findall(r"^(?:\+\{\w+\} )?(\w+\.\w+)",
                           (harness.SOURCE / "examples/multibus.gtkw").read_text(), re.M)
        drawn = self.call("multibus", "wave", "real.vcd", "--until", "1", "--signals", ",".join(names))
        self.assertEqual(len(drawn.stdout.splitlines()), 1 + 23)

    @unittest.skipUnless(shutil.which("vcd2fst"), "GTKWave is not installed")
    def test_a_trace_survives_gtkwaves_converters(self):
        for example in ("handover", "two-buses"):
            self.trace(example)
            self.assertEqual(self.call("vcd2fst", "real.vcd", "real.fst").stderr, "")
            self.call("fst2vcd", "real.fst", "-o", "back.vcd")
            self.assertTrue(self.everything("back.vcd") == self.everything("real.vcd"), example)


if __name__ == "__main__":
    harness.main()
