"""Compares the working tree with a commit: published files, public surface and stored results.

Exit status: 0 nothing was removed or changed, 1 something was, 2 the commit could not be run.
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from filelock import FileLock

from tools.compare_release import sides
from tools.compare_release.differences import TOLERANCE, Difference, in_documents
from tools.compare_release.published import Folder, in_folders
from tools.compare_release.sides import BANKS, Side, SideFailed

_PARTS = ("surface", *BANKS)
_SHOWN_PER_FILE = 12
_NEVER_COMPARED = "the workbook's formatting, type annotations, and the wording of help texts"


@dataclass
class Comparison:
    compared: list[str] = field(default_factory=list)
    left_aside: set[str] = field(default_factory=set)
    differences: list[Difference] = field(default_factory=list)

    def add_surface(self, commit: Side, tree: Side) -> None:
        old, new = (json.loads(side.surface.read_bytes()) for side in (commit, tree))
        self.differences += in_documents(old, new, "surface")
        names = sum(map(len, old["library"].values()))
        counts = (f"{len(old[part])} {part}" for part in ("commands", "assets", "checks", "jobs"))
        self.compared.append(
            f"surface: {names} library names, {', '.join(counts)}, schedules, sensors and settings"
        )

    def add_folders(self, old: Folder, new: Folder, where: str) -> None:
        self.differences += in_folders(old, new, where)
        self.left_aside |= old.left_aside | new.left_aside
        self.compared.append(f"{where}: {len(old.names())} files")

    def report(self, is_whole: bool) -> int:
        """Prints the outcome, and returns the exit status."""
        faults = [each for each in self.differences if each.is_fault]
        additions = [each for each in self.differences if not each.is_fault]
        _show(f"Compared, numbers to {TOLERANCE:g}", self.compared)
        _show("Left aside", [*sorted(self.left_aside), _NEVER_COMPARED])
        _show("Added", map(str, additions) if is_whole else _shortened(additions))
        _show("Removed or changed", map(str, faults) if is_whole else _shortened(faults))
        verdict = "DIFFERENT" if faults else "Same"
        print(f"\n{verdict}: {len(faults)} removed or changed, {len(additions)} added.")
        return 1 if faults else 0


def compare(commit: Side, parts: Iterable[str], settings: dict[str, Any]) -> Comparison:
    comparison, tree = Comparison(), sides.tree_side()
    for part in parts:
        try:
            if part == "surface":
                tree.describe()
                comparison.add_surface(commit, tree)
            else:
                _compare_bank(comparison, part, commit, tree, settings)
        except SideFailed as failure:
            comparison.differences.append(Difference("changed", part, str(failure)))
    return comparison


def _compare_bank(
    comparison: Comparison, name: str, commit: Side, tree: Side, settings: dict[str, Any]
) -> None:
    if name == "demo":
        tree.generate()
        comparison.add_folders(Folder(commit.generated), Folder(tree.generated), "demo's inputs")
    tree.run(name, sides.inputs_of(name, commit), settings)
    old, new = (Folder.of_result(side.result(name), side.bank(name)) for side in (commit, tree))
    comparison.add_folders(old, new, name)
    tree.read(name, commit)
    old, new = (Folder(side.read_back(name)) for side in (commit, tree))
    comparison.add_folders(old, new, f"stored {name}")


def _shortened(differences: list[Difference]) -> list[str]:
    """The first few of each file, so that one changed table does not bury the rest."""
    seen: Counter[str] = Counter()
    lines = []
    for difference in differences:
        file = " > ".join(difference.where.split(", line")[0].split(" > ")[:2])
        seen[file] += 1
        if seen[file] <= _SHOWN_PER_FILE:
            lines.append(str(difference))
    return lines + [
        f"and {count - _SHOWN_PER_FILE:,} more in {file}, which --all lists"
        for file, count in seen.items()
        if count > _SHOWN_PER_FILE
    ]


def _show(heading: str, lines: Iterable[str]) -> None:
    if text := "".join(f"\n  {line}" for line in lines):
        print(f"\n{heading}{text}")


def main() -> int:
    parser = argparse.ArgumentParser("python -m tools.compare_release", description=__doc__)
    parser.add_argument("commit", help="a hash, tag or branch")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        type=sides.parse_setting,
        metavar="KEY=VALUE",
        help="a setting for both sides, such as regulation=none or model.family=linear",
    )
    parser.add_argument("--only", action="append", choices=_PARTS, help="compare just this part")
    parser.add_argument("--all", action="store_true", help="list every difference")
    options = parser.parse_args()
    settings = dict(options.set)
    sides.CACHE.mkdir(exist_ok=True)
    with FileLock(sides.CACHE / "lock"):
        try:
            commit = sides.commit_side(options.commit, settings)
        except SideFailed as failure:
            print(failure, file=sys.stderr)
            return 2
        comparison = compare(commit, dict.fromkeys(options.only or _PARTS), settings)
    return comparison.report(options.all)


if __name__ == "__main__":
    sys.exit(main())
