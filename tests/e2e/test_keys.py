"""Key files, and who gets in with which."""

import shutil
import stat

from harness import SOURCE, main
from rig import Rig


class Keys(Rig):
    def setUp(self):
        super().setUp()
        for name in ("bus", "control", "other"):
            self.call("multibus", "keygen", f"{name}.key")

    def test_keygen_makes_a_private_file_and_overwrites_nothing(self):
        path = self.dir / "bus.key"
        key = path.read_text()
        self.assertRegex(key, r"^multibus-key-1 [0-9A-F]{64}\n$")
        self.assertNotEqual(key, (self.dir / "other.key").read_text())
        self.assertEqual(stat.S_IMODE(path.stat().st_mode), 0o600)
        self.assertIn("exists", self.call("multibus", "keygen", "bus.key", status=2).stderr)
        self.assertEqual(path.read_text(), key)

    def test_a_bad_key_file_is_named_and_never_quoted(self):
        digits = "AB" * 32
        for text, cause in ((digits, "not a key file"), (f"multibus-key-1 {digits[1:]}", "damaged"),
                            (f"multibus-key-1 {digits}0", "damaged"), ("", "not a key file"),
                            (f"multibus-key-2 {digits}", "format version 2")):
            self.write("bad.key", text)
            daemon = self.call("multibusd", "system.ini", "--key", "bad.key", status=2)
            self.assertRegex(daemon.stderr, f"bad.key: .*{cause}")
            self.assertNotIn("ABAB", daemon.stderr)

    def test_the_two_keys_must_differ(self):
        daemon = self.call("multibusd", "system.ini", "--key", "bus.key", "--control-key", "bus.key",
                           status=2)
        self.assertIn("must differ", daemon.stderr)

    def test_each_key_has_its_own_rights_and_appears_nowhere(self):
        self.undisturbed()
        self.board_options = ("--key", "bus.key")
        self.control_options = ("--key", "control.key")
        daemon, boards = self.midway("--key", "bus.key", "--control-key", "control.key",
                                     "--journal", "bus.journal")
        for command in ("resume", "stop"):
            refused = self.call("multibus", command, "--connect", self.address, "--key", "bus.key",
                                status=2)
            self.assertIn("key", refused.stderr)
        self.board_options = self.control_options
        self.assertIn("key", self.board("left").wait(2).stderr)
        daemon.kill()
        again = self.serve("--key", "bus.key", "--journal", "bus.journal")
        self.ends_undisturbed(again, boards)
        written = (self.dir / "bus.journal").read_bytes() + "".join(
            process.stderr for process in (daemon, again, *boards)).encode()
        for name in ("bus.key", "control.key"):
            digits = (self.dir / name).read_text().split()[1]
            for form in (digits.encode(), digits.lower().encode(), bytes.fromhex(digits)):
                self.assertNotIn(form, written)

    def test_a_wrong_or_missing_key_is_clear_at_both_ends(self):
        self.write_system("key = bus.key")
        daemon = self.serve()
        self.write_system()
        self.assertIn("does not accept this key",
                      self.board("left", "lookahead", "--key", "other.key").wait(2).stderr)
        daemon.expect(r"refused a connection from 127.0.0.1:\d+: its key is not one of")
        self.assertIn("needs a key", self.board("left").wait(2).stderr)
        daemon.expect("needs a key")
        self.assertIn("needs a key", self.control("status", status=2).stderr)

    def test_a_key_for_a_daemon_that_has_none_is_clear_at_both_ends(self):
        daemon = self.serve()
        self.assertIn("the daemon has none",
                      self.board("left", "lookahead", "--key", "bus.key").wait(2).stderr)
        daemon.expect("the daemon has none")

    def test_a_control_key_alone_leaves_boards_without_one(self):
        daemon = self.serve("--control-key", "control.key", "--paused")
        boards = self.boards()
        self.control("resume", status=2)
        self.control("resume", "--key", "control.key")
        self.ends_undisturbed(daemon, boards)

    def test_a_version_1_key_still_works_however_it_was_copied(self):
        shutil.copy(SOURCE / "tests/fixtures/version-1.key", self.dir / "old.key")
        self.write("pasted.key", "\ufeff" + (self.dir / "old.key").read_text().lower().strip() + " \r\n")
        (self.dir / "old.key").chmod(0o644)
        daemon = self.serve("--key", "old.key")
        self.assertIn("every user can read old.key", daemon.stderr)
        self.ends_undisturbed(daemon, self.boards(["lookahead"] * 3, "--key", "pasted.key"))


if __name__ == "__main__":
    main()
