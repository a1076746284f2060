"""Release 1's examples give release 1's results, and its journals replay and resume.

The expected values are what release 1 gave. If one differs, the product is wrong: never record again.
"""

import json
import lzma
import os

from frozen import CHATTER, CHATTER_BUILD, CUT, EXAMPLES, FIXTURES, KEYS_AFTER_CUT, Frozen
from harness import NO_MODULES, SANITIZED, main


def recorded(name):
    return json.loads((FIXTURES / name).read_text())


def pipe_of(content):
    reader, writer = os.pipe()
    os.write(writer, content)
    os.close(writer)
    return open(reader, "rb")


def known(value, old):
    """Leaves out the fields that have been added since `old` was recorded."""
    if isinstance(value, dict) and isinstance(old, dict):
        return {key: known(item, old[key]) for key, item in value.items() if key in old}
    if isinstance(value, list) and isinstance(old, list) and len(value) == len(old):
        return [known(item, old_item) for item, old_item in zip(value, old)]
    return value


class Release1(Frozen):
    maxDiff = None

    def assert_as_recorded(self, results, old):
        self.assertEqual(known(results, old), old)

    def journal(self, name):
        return self.write("run.journal", lzma.decompress((FIXTURES / f"journals/{name}.journal.xz").read_bytes()))

    def test_examples(self):
        for name, old in recorded("examples.json").items():
            with self.subTest(name):
                if name == "verilog" and SANITIZED:
                    self.skipTest(NO_MODULES)
                for sync, results in self.run_example(EXAMPLES[name]):
                    with self.subTest(sync=sync):
                        self.assert_as_recorded(results, old)

    def test_journals_replay(self):
        for name, old in recorded("journals.json").items():
            with self.subTest(name):
                self.assert_as_recorded(self.replay(self.journal(name)), old["replay"])

    def test_journals_resume_to_the_undisturbed_result(self):
        undisturbed = recorded("undisturbed.json")
        self.assertGreater(undisturbed["report"]["bclks"], CUT + 1000)
        for name, old in recorded("journals.json").items():
            if old["replay"]["report"]["outcome"] == "finished":
                continue
            with self.subTest(name):
                journal = self.journal(name)
                results = self.end_chatter(*self.start_chatter(old["syncs"], "--journal", journal,
                                                               keys=pipe_of(KEYS_AFTER_CUT)))
                results["console"] = old["replay"]["console"] + results["console"]
                self.assert_as_recorded(results, undisturbed)
                # The journal now has records of two releases.
                replay = self.replay(journal) | {"own_consoles": results["own_consoles"]}
                self.assert_as_recorded(replay, undisturbed)

    def test_a_finished_journal_stays_finished(self):
        journal = self.journal("mixed-finished")
        whole = journal.read_bytes()
        system, _ = self.unpack(CHATTER, CHATTER_BUILD)
        daemon = self.start("multibusd", system, "--listen", "127.0.0.1:0", "--journal", journal)
        daemon.expect(f"is over, at BCLK {recorded('undisturbed.json')['report']['bclks']}")
        daemon.kill()
        self.assertEqual(journal.read_bytes(), whole)


if __name__ == "__main__":
    main()
