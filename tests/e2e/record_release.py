"""Records tests/fixtures/release-1 from an installed release. The README there says when and how."""

import json
import lzma

from frozen import CUT, EVENTS, EXAMPLES, FIXTURES, SYNCS, Frozen
from harness import main

MIXED = ("runahead", "lockstep", "lookahead")
JOURNALS = {f"{sync}-until": (sync,) * 3 for sync in SYNCS} | {
    "mixed-killed": MIXED, "runahead-killed": ("runahead",) * 3, "mixed-finished": MIXED[::-1]}


def keep(name, results):
    """One entry to a line, so that a difference shows which one changed."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in results.items())
    (FIXTURES / name).write_text(f"{{\n{lines}\n}}\n")


class Record(Frozen):
    maxDiff = None

    def test_examples(self):
        results = {}
        for name, example in EXAMPLES.items():
            for sync, result in self.run_example(example):
                self.assertEqual(results.setdefault(name, result), result, f"{name} in {sync}")
        keep("examples.json", results)

    def steer(self, daemon, *words):
        self.call("multibus", *words, "--connect", daemon.address)

    def run_to_cut(self, syncs, *options):
        """Makes the events, and leaves the bus paused one BCLK before the cut."""
        daemon, boards = self.start_chatter(syncs, "--paused", *options)
        done = 0
        for bclk, command in EVENTS.items():
            self.steer(daemon, "step", bclk - done)
            self.steer(daemon, *command)
            done = bclk
        self.steer(daemon, "step", CUT - 1 - done)
        return daemon, boards

    def record(self, name, syncs):
        until = ("--until", CUT) if name.endswith("until") else ()
        daemon, boards = self.run_to_cut(syncs, "--journal", name, *until)
        if name.endswith("killed"):
            for process in (daemon, *boards):
                process.kill()
        else:
            self.steer(daemon, "resume")
            self.end_chatter(daemon, boards)
        (FIXTURES / f"journals/{name}.journal.xz").write_bytes(lzma.compress((self.dir / name).read_bytes()))
        return {"syncs": syncs, "replay": self.replay(name)}

    def test_journals(self):
        daemon, boards = self.run_to_cut(("lockstep",) * 3)
        self.steer(daemon, "resume")
        keep("undisturbed.json", self.end_chatter(daemon, boards))
        keep("journals.json", {name: self.record(name, syncs) for name, syncs in JOURNALS.items()})


if __name__ == "__main__":
    main()
