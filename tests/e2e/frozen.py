"""How the systems in tests/fixtures/release-1 are run, both to record them and to test against them."""

import hashlib
import json
import re
import shutil
from dataclasses import dataclass

from harness import BUILD, SOURCE, Case
from rig import SYNCS

FIXTURES = SOURCE / "tests/fixtures/release-1"
FAST = ("lookahead", "runahead")
WITH_LOCAL = (*SYNCS, "local")


@dataclass(frozen=True)
class Example:
    system: str
    build: str = ""  # shell lines, run in its folder
    syncs: tuple = SYNCS  # those that are quick enough
    options: tuple = ()
    status: int = 0


def nasm(name, *defines, output=None):
    return f"nasm -f bin -I ../ {' '.join(defines)} -o {output or name}.bin {name}.asm\n"


def z80asm(name):
    return f"z80asm -I .. -o {name}.bin {name}.asm\n"


def scripted(system, *options, status=0):
    return Example(system, syncs=WITH_LOCAL, options=options, status=status)


LINK = "$(pkg-config --cflags --libs multibus)"
WORKERS = nasm("worker-8086") + z80asm("worker-z80")
EXAMPLES = {
    "counter": Example("counter/system.ini", nasm("counter", "-DROUNDS=1000"), ("runahead",)),
    "counter-short": Example("counter/system.ini", nasm("counter", "-DROUNDS=20")),
    "counter-no-lock": Example("counter/system.ini", nasm("counter", "-DROUNDS=1000", "-DNO_LOCK"), FAST),
    "mailbox": Example("mailbox/system.ini", nasm("mailbox"), FAST),
    "ring": Example("ring/system.ini", nasm("producer") + z80asm("consumer"), FAST),
    "showcase": Example("showcase/own.ini", WORKERS, FAST),
    "showcase-shared": Example("showcase/shared.ini", WORKERS, ("runahead",)),
    "handover": scripted("handover/system.ini"),
    "serial-chain": scripted("serial-chain/system.ini"),
    "starvation": scripted("starvation/system.ini", "--until", 2000),
    "starvation-anyrqst": scripted("starvation/anyrqst.ini", "--until", 2000),
    "starvation-rotating": scripted("starvation/rotating.ini", "--until", 2000),
    "io-processor": scripted("io-processor/system.ini"),
    "dual-port": scripted("dual-port/system.ini"),
    "two-buses": scripted("two-buses/system.ini"),
    "deadlock": scripted("deadlock/system.ini", status=1),
    "disk": Example("disk/system.ini", nasm("host") + f"""
        cc -o disk disk.c {LINK}
        echo This line came from the disk, by DMA. >disk.img
        truncate --size 1K disk.img""", ("lookahead",)),
    "python": Example("python/system.ini", "protoc --python_out=. *.proto", ("lookahead",)),
    "verilog": Example("verilog/system.ini", nasm("rival", "-DPRINTS=1", output="above") +
                       nasm("rival", "-DPRINTS=0", output="below") + f"""
        cc -o multibus.vpi -shared -fPIC $(iverilog-vpi --cflags | grep -o -- '-I[^ ]*') vpi.c {LINK}
        iverilog -g2012 -o board.vvp *.v""", ("lookahead",)),
}

# The journals are of this system, with these commands at these BCLKs. All come before CUT.
CHATTER = "chatter/system.ini"
CHATTER_BUILD = nasm("reader") + z80asm("listener") + nasm("late")
CHATTER_BOARDS = ("reader", "listener", "late")
EVENTS = {901: ("poke", "0x10002", "0x1234"), 1501: ("reset",)}
CUT = 4500
KEYS_AFTER_CUT = b"d\n"  # of keys.txt

# What is not a result: it depends on wall time, or is a text for people.
UNSTEADY = {"wall_seconds", "bclks_per_second", "speed", "message"}
# What tells how the boards were run. A journal fixes it, and a live run does not.
OF_LINKS = {"round_trips", "round_trips_for", "link", "sync", "guesses", "waiting_for"}


def without(value, names):
    if isinstance(value, dict):
        return {key: without(item, names) for key, item in value.items() if key not in names}
    return [without(item, names) for item in value] if isinstance(value, list) else value


class Frozen(Case):
    def unpack(self, system, build):
        """Builds a fresh copy of a fixture. Gives its system file, and the options for its results."""
        folder = self.dir / "copy"
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(FIXTURES, folder)
        path = folder / system
        self.call("sh", "-ec", 'cd "$1"; eval "$2"', "sh", path.parent, build.replace(LINK, self.flags()))
        self.rams = re.findall(r"^\[ram (\w+)\]", path.read_text(), re.MULTILINE)
        dumps = [word for ram in self.rams for word in ("--dump", f"{ram}={ram}.ram")]
        return path, ("--report", "report.json", *dumps)

    def flags(self):
        """Of a build or of an installed release, escaped for eval."""
        path = f"{BUILD}:{BUILD / 'lib/pkgconfig'}"
        return self.call("pkg-config", "--cflags", "--libs", "multibus", env={"PKG_CONFIG_PATH": path}).stdout.strip()

    def results(self, console, ignored):
        """Takes the files away, so that no later run can pass by leaving them as they are."""
        files = [self.dir / name for name in ("report.json", *(f"{ram}.ram" for ram in self.rams))]
        report, *rams = [file.read_bytes() for file in files]
        for file in files:
            file.unlink()
        return {"report": without(json.loads(report), ignored), "console": console,
                "sha256": {name: hashlib.sha256(ram).hexdigest() for name, ram in zip(self.rams, rams)}}

    def run_example(self, example):
        """Gives each sync mode with its results."""
        system, outputs = self.unpack(f"examples/{example.system}", example.build)
        for sync in example.syncs:
            run = self.call("multibus", "run", system, "--sync", sync, *outputs, *example.options,
                            status=example.status)
            yield sync, self.results(run.stdout, UNSTEADY | OF_LINKS)

    def start_chatter(self, syncs, *options, keys=None):
        """Gives the daemon and the boards. The Z80's keys come from their file unless `keys` is given."""
        system, outputs = self.unpack(CHATTER, CHATTER_BUILD)
        daemon = self.daemon(system, *outputs, *options)
        with keys or (system.parent / "keys.txt").open() as stdin:
            return daemon, [self.start("multibus", "board", system, name, "--connect", daemon.address,
                                       "--sync", sync, **({"stdin": stdin} if name == "listener" else {}))
                            for name, sync in zip(CHATTER_BOARDS, syncs)]

    def end_chatter(self, daemon, boards):
        """The results, with what each board's own console printed."""
        printed = {name: board.wait().stdout for name, board in zip(CHATTER_BOARDS, boards)}
        return self.results(daemon.wait().stdout, UNSTEADY | OF_LINKS) | {"own_consoles": printed}

    def replay(self, journal):
        _, outputs = self.unpack(CHATTER, "")
        return self.results(self.call("multibus", "replay", journal, *outputs).stdout, UNSTEADY)
