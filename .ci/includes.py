"""Checks that includes run one way in lib, daemon and client: includes.py [ROOT].

A module is a source file with the header of the same name. No modules may include each other in a
circle, and no folders may. A folder counts with all that is below it, and the files that lie
beside subfolders count as one more folder.
"""

import os
import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Callable, Iterator

# Each of these may include only itself and those before it.
LAYERS = ("lib", "daemon", "client")
# Where the compiler looks, after the including file's own folder.
SEARCH_PATH = (*LAYERS, "lib/include", "client/include", "client/boards")
INCLUDE = re.compile(r'^[ \t]*#[ \t]*include[ \t]*(["<])([^">]+)[">]', re.MULTILINE)

Include = tuple[Path, Path]  # the file that includes, and the file that it names
Nodes = tuple[str, str]


def read_includes(root: Path) -> Iterator[Include]:
    """A name that is not in the tree is the system's or is generated, and leads no further."""
    files = {path.relative_to(root) for layer in LAYERS for path in (root / layer).rglob("*.[ch]")}
    if not files:
        sys.exit(f"includes: no C files in {root}")
    for file in sorted(files):
        for quote, name in INCLUDE.findall((root / file).read_text()):
            folders = (str(file.parent), *SEARCH_PATH) if quote == '"' else SEARCH_PATH
            candidates = (Path(os.path.normpath(Path(folder, name))) for folder in folders)
            if found := next((path for path in candidates if path in files), None):
                yield file, found


def modules(source: Path, target: Path) -> Nodes:
    return str(source.with_suffix("")), str(target.with_suffix(""))


def folders(source: Path, target: Path) -> Nodes:
    """The two folders where the paths part."""
    depth = len(Path(os.path.commonpath([source.parent, target.parent])).parts)

    def name(file: Path) -> str:
        parts = file.parent.parts
        return "/".join(parts[:depth + 1] if len(parts) > depth else (*parts, "*"))

    return name(source), name(target)


def circles(includes: list[Include], nodes: Callable[[Path, Path], Nodes]) -> Iterator[str]:
    """Each circle is taken out once it is told, so that the next one shows."""
    graph: dict[str, dict[str, Include]] = defaultdict(dict)
    for include in includes:
        source, target = nodes(*include)
        if source != target:
            graph[source].setdefault(target, include)
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle = error.args[1][::-1]
        causes = [graph[source].pop(target) for source, target in zip(circle, circle[1:])]
        yield f"a circle of {nodes.__name__}: {' > '.join(circle)}" + "".join(
            f"\n    {source} includes {target}" for source, target in causes)


def upward(includes: list[Include]) -> Iterator[str]:
    for source, target in includes:
        if LAYERS.index(source.parts[0]) < LAYERS.index(target.parts[0]):
            yield f"{source} includes {target}, but {source.parts[0]} may not include {target.parts[0]}"


def main() -> None:
    includes = list(read_includes(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1]))
    faults = [*upward(includes), *circles(includes, modules), *circles(includes, folders)]
    for fault in faults:
        print(fault, file=sys.stderr)
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
