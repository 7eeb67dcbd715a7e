"""Runs the commit's code and the working tree's, each in processes of its own."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from importlib.metadata import distributions
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

ROOT = Path(__file__).resolve().parents[2]
CACHE = ROOT / ".release_cache"
BANKS = ("worked-example", "demo")
_PROBE = Path(__file__).with_name("probe.py")
_EXPLAINED_STATUSES = ("open", "cured")
_SHOWN_OUTPUT = 3000


class SideFailed(Exception):
    """One side could not do what was asked of it."""


@dataclass(frozen=True)
class Side:
    """One version of the code, and the folder for all that it writes."""

    name: str
    code: Path
    folder: Path

    @property
    def surface(self) -> Path:
        return self.folder / "surface.json"

    @property
    def generated(self) -> Path:
        """The demo's files, as this side's generator writes them."""
        return self.folder / "generated"

    def bank(self, name: str) -> Path:
        return self.folder / name

    def result(self, name: str) -> Path:
        (published,) = self.bank(name).glob("output/????-??-??")
        return published.resolve()

    def read_back(self, name: str) -> Path:
        """What this side makes of the result that the commit stored."""
        return self.folder / "read-back" / name

    def probe(self, *arguments: str | Path) -> str:
        """Runs probe.py on this side's code, and returns what it printed."""
        environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("LGD_", "DAGSTER_", "DBT_"))
        }
        environment |= {"PYTHONPATH": str(self.code), "COLUMNS": "200", "NO_COLOR": "1"}
        done = subprocess.run(
            [sys.executable, "-P", _PROBE, self.code, *arguments],
            cwd=self.folder,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )
        if done.returncode:
            task = " ".join(map(str, arguments))
            output = (done.stdout + done.stderr)[-_SHOWN_OUTPUT:]
            raise SideFailed(f"{self.name} failed at `{task}`:\n{output}")
        return done.stdout

    def describe(self) -> None:
        self._say("describing the public surface")
        self.probe("surface", self.surface)

    def generate(self) -> None:
        self._say("writing the demo's inputs")
        self.probe("bank", self.generated)

    def run(self, name: str, inputs: Path, settings: dict[str, Any]) -> None:
        self._say(f"running {name}")
        shutil.copytree(inputs, self.bank(name))
        config = self.bank(name) / "lgd.toml"
        if settings:
            config.write_text(with_settings(config.read_text("utf-8"), settings), "utf-8")
        self.probe("lgd", "run", "--config", config)

    def read(self, name: str, commit: "Side") -> None:
        """Scores with the commit's model.json and explains from its store, on a copy of them."""
        self._say(f"reading the commit's stored {name}")
        stored, target = self.folder / "stored", self.read_back(name)
        shutil.copytree(commit.bank(name), stored, symlinks=True)
        target.mkdir(parents=True)
        self.probe("read", stored, target)
        for account in _accounts_to_explain(commit.result(name)):
            text = self.probe("lgd", "explain", account, "--config", stored / "lgd.toml")
            if "--recompute" in text:
                raise SideFailed(f"{self.name} cannot read the commit's store of {name}:\n{text}")
            lines = [" ".join(line.split()) for line in text.splitlines()]
            (target / f"explain-{account}.txt").write_text("\n".join(lines), "utf-8")
        shutil.rmtree(stored)

    def _say(self, doing: str) -> None:
        print(f"{self.name}: {doing}", file=sys.stderr, flush=True)


def commit_side(commit: str, settings: dict[str, Any]) -> Side:
    """The commit's side, made once for each choice of settings and of installed packages."""
    full_hash = _git("rev-parse", "--verify", "--end-of-options", f"{commit}^{{commit}}").strip()
    folder = CACHE / f"{full_hash[:12]}-{_cache_key(settings)}"
    side = Side(full_hash[:7], folder / "code", folder)
    if (folder / "done").exists():
        return side
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    archive = folder / "code.zip"
    _git("archive", "--output", str(archive), full_hash)
    shutil.unpack_archive(archive, side.code)
    archive.unlink()
    side.describe()
    side.generate()
    for name in BANKS:
        side.run(name, inputs_of(name, side), settings)
        side.read(name, side)
    (folder / "done").touch()
    return side


def tree_side() -> Side:
    """The working tree's side, emptied. What it writes stays until the next call, to be read."""
    folder = CACHE / "working-tree"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return Side("working tree", ROOT, folder)


def inputs_of(name: str, commit: Side) -> Path:
    """Both sides run on the commit's files."""
    return commit.generated if name == "demo" else commit.code / "tests" / "reference" / name


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE. The value is read as TOML where it is that, and otherwise as text."""
    key, equals, value = text.partition("=")
    if not (key.strip() and equals):
        raise ValueError(text)
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value


def with_settings(config: str, settings: dict[str, Any]) -> str:
    """The text of an lgd.toml, with each dotted key set."""
    document = tomllib.loads(config)
    for dotted, value in settings.items():
        *sections, key = dotted.split(".")
        table = document
        for section in sections:
            table = table.setdefault(section, {})
        table[key] = value
    return "".join(f"{_toml(key)} = {_toml(value)}\n" for key, value in document.items())


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def _accounts_to_explain(result: Path) -> list[str]:
    """An open and a cured account, which have lines of their own. Failing both, any account."""
    rows = pq.read_table(result / "defaults.parquet", columns=["account_id", "status"]).to_pylist()
    first_with = {row["status"]: row["account_id"] for row in reversed(rows)}
    chosen = [first_with[status] for status in _EXPLAINED_STATUSES if status in first_with]
    return sorted(set(chosen)) or [rows[0]["account_id"]]


def _cache_key(settings: dict[str, Any]) -> str:
    packages = sorted({f"{each.name} {each.version}" for each in distributions()})
    scripts = [file.read_text("utf-8") for file in (_PROBE, Path(__file__))]
    # The folder is in the key because a store holds absolute paths.
    facts = [sorted(settings.items()), packages, scripts, sys.version, CACHE]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:8]


def _git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        raise SideFailed(f"git {' '.join(arguments)}: {done.stderr.strip()}")
    return done.stdout
