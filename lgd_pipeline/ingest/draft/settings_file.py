"""Drafts lgd.toml from the files in a folder, and says what is unsure."""

import json
import re
import tempfile
import tomllib
from contextlib import suppress
from datetime import date
from pathlib import Path

import duckdb

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import INPUTS, REQUIRED_INPUTS, Request, takes_several_sources
from lgd_pipeline.ingest.cells.mappings import word_for
from lgd_pipeline.ingest.checks.all_inputs import check_inputs
from lgd_pipeline.ingest.draft.guesses import Guess, guess_input
from lgd_pipeline.ingest.draft.tables import Table, find_tables, path_for
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.formats import stage_file
from lgd_pipeline.ingest.files.hashing import hash_source
from lgd_pipeline.ingest.findings import collecting_problems
from lgd_pipeline.ingest.read import read_inputs
from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import PADDING, aggregate, shown
from lgd_pipeline.ingest.typed_inputs import Inputs
from lgd_pipeline.settings import parse_settings
from lgd_pipeline.settings.inputs import Source

# Headers that banks also use for something else.
_LOOSE_NAMES = {"balance", "outstanding", "exposure", "type", "result", "enddate", "долг"}
# "not paid" is not "paid".
_NEGATIONS = {"not", "non", "no", "un", "partly", "partially", "не"}
_MAX_WORDS = 40
_OPENING = """\
# A draft by `lgd init`. Read it through, then run `lgd check`. Paths are relative to this file.
output = "output"
regulation = "basel3"  # or "basel2", "cbr", "none"
"""
_COMPLETION = """\
[completion]
# runoff learns from open defaults too, and counts cures. Without this line the method is "mrr",
# which learns from finished defaults alone and so misjudges the recent ones.
method = "runoff"
"""


def draft_settings(folder: Path) -> tuple[str, list[str]]:
    """The text of a lgd.toml for the folder, and the doubts that the user should settle."""
    folder = Path(folder).absolute()
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Name the folder that holds the extracts.")
    doubts: list[str] = []
    with tempfile.TemporaryDirectory() as scratch:
        config = {"temp_directory": scratch, "autoinstall_known_extensions": False}
        with duckdb.connect(config=config) as con:  # type: ignore[arg-type]
            drafter = _Drafter(con, folder, Path(scratch), doubts)
            text = drafter.text()
            drafter.try_out(text)
    doubts = list(dict.fromkeys(doubts))
    comments = "".join(f"#  - {_one_line(doubt)}\n" for doubt in doubts)
    return text + (f"\n# To settle:\n{comments}" if doubts else ""), doubts


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text)


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _inline(pairs: dict[str, str]) -> str:
    keys = [key if re.fullmatch(r"[A-Za-z0-9_]+", key) else _string(key) for key in pairs]
    return "{ " + ", ".join(f"{k} = {v}" for k, v in zip(keys, pairs.values(), strict=True)) + " }"


class _Drafter:
    def __init__(
        self, con: duckdb.DuckDBPyConnection, folder: Path, scratch: Path, doubts: list[str]
    ) -> None:
        self.con, self.folder, self.scratch, self.doubts = con, folder, scratch, doubts
        self.unused: list[Table] = []
        self.guesses: dict[str, list[Guess]] = {name: [] for name in INPUTS}
        for table in find_tables(con, folder, doubts):
            if guess := guess_input(table):
                self.guesses[guess.name].append(guess)
            else:
                self.unused.append(table)
        for name, guesses in self.guesses.items():
            guesses.sort(key=lambda guess: guess.score, reverse=True)
            while len(guesses) > 1 and not takes_several_sources(name):
                self.unused.append(guesses.pop().table)
        doubts += [
            f"{table.files[0]}{f', sheet {shown(table.sheet)}' if table.sheet else ''} is not "
            f"used. Its columns are {', '.join(map(shown, table.headers[:12]))}."
            for table in self.unused
        ]

    def text(self) -> str:
        parts = [_OPENING]
        for name, guesses in self.guesses.items():
            heading = f"[[inputs.{name}]]" if len(guesses) > 1 else f"[inputs.{name}]"
            parts += ["\n".join([heading, *self._source(guess), ""]) for guess in guesses]
            if not guesses and name in REQUIRED_INPUTS:
                required = ", ".join(INPUTS[name].required_columns)
                self.doubts.append(f"No file looks like {name}, which needs {required}.")
                parts.append(f'{heading}\npath = "{name}.csv"  # not found\n')
        return "\n".join([*parts, *self._method()])

    def _source(self, guess: Guess) -> list[str]:
        files = guess.table.files
        if (path := path_for(self.folder, files)) is None:
            path = files[0]
            self.doubts.append(
                f"{', '.join(files[1:6])}: same columns as {path}, but not used. To read them "
                "together, put them in a folder of their own and give its path."
            )
        columns = {o: t for o, t in guess.columns.items() if t and normalise(o) != normalise(t)}
        for ours, (theirs, *others) in guess.candidates.items():
            if ours in columns and (others or normalise(theirs) in _LOOSE_NAMES):
                instead = f" It could also be {shown(others[0])}." if others else " Check that."
                self.doubts.append(f"{path}: {shown(theirs)} is taken as {ours}.{instead}")
        source = Source(
            path=path,
            sheet=guess.table.sheet,
            columns=columns,
            layout="wide" if guess.is_wide else "long",
        )
        lines = [f"path = {_string(path)}"]
        lines += [f"sheet = {_string(guess.table.sheet)}"] if guess.table.sheet else []
        lines += ['layout = "wide"  # one column per month'] if guess.is_wide else []
        if columns:
            mapping = _inline({ours: _string(theirs) for ours, theirs in columns.items()})
            lines.append(f"columns = {mapping}  # our name = theirs")
        # What stops the words from being read is reported when the draft is tried out.
        with suppress(InputError):
            lines += self._words(guess, Request(guess.name, source))
        return lines

    def _words(self, guess: Guess, request: Request) -> list[str]:
        columns = [c for c in request.columns if c.words and c.name in guess.candidates]
        if not columns:
            return []
        found: dict[str, set[str]] = {column.name: set() for column in columns}
        inputs = {name: {"path": request.source.path} for name in REQUIRED_INPUTS}
        settings = parse_settings({"inputs": inputs}, self.folder / "lgd.toml")
        for file in hash_source(settings, request.name, request.source):
            staged = stage_file(self.con, file.path, file.name, request, self.scratch / "words.pq")
            for matched in (b for b in staged.matched if b.column.name in found):
                cells = f"SELECT DISTINCT CAST(c{matched.index} AS VARCHAR) FROM ({staged.query()})"
                with refusing_damage(file.name):
                    words = self.con.execute(f"{cells} LIMIT {_MAX_WORDS}").fetchall()
                found[matched.column.name] |= {word.strip(PADDING) for (word,) in words if word}
        lines = []
        for column in columns:
            mapping = {}
            for word in sorted(found[column.name]):
                if word_for(word, column, request) in (None, *column.words):
                    continue
                ours, is_exact = _guess_word(word, column)
                if ours is None:
                    continue
                mapping[word] = _string(ours)
                if not is_exact:
                    self.doubts.append(
                        f"{request.source.path}: {shown(word)} is taken as {ours}. Check that."
                    )
            if mapping:
                lines.append(f"values.{column.name} = {_inline(mapping)}  # their word = ours")
        return lines

    def _method(self) -> list[str]:
        defaults = self.guesses["defaults"]
        rate = '"contract"  # or "reference", or a yearly fraction such as 0.09'
        if defaults and "interest_rate" not in defaults[0].candidates:
            self.doubts.append(
                "The defaults have no contract rate. Set discount_rate under [workout] to a "
                'yearly fraction, or to "reference" with [inputs.reference_rates].'
            )
        drivers = ", ".join(map(_string, defaults[0].unused)) if defaults else ""
        parts = [
            f"[workout]\nhorizon_months = 60  # a workout still open by then is closed\n"
            f"discount_rate = {rate}\n",
            _COMPLETION,
            "[model]\n# Choose only among the columns that were known before the default.\n"
            f"# drivers = [{drivers}]\n",
        ]
        series = [header for guess in self.guesses["macro"] for header in guess.unused]
        if factors := [
            h for h in series if normalise(h) not in ("year", "qtr", "quarter", "month")
        ]:
            self.doubts.append(
                "The macro series are not used until factors under [downturn] names them, and "
                "says whether low or high is bad."
            )
            example = _inline({factor: _string(_bad_side(factor)) for factor in factors[:8]})
            parts.append(f"[downturn]\n# factors = {example}  # which way is bad\n")
        return parts

    def try_out(self, text: str) -> None:
        """Reads the files as the draft says: whatever would stop a run is a doubt."""
        if not all(self.guesses[name] for name in REQUIRED_INPUTS):
            return
        data = tomllib.loads(text) | {"output": str(self.scratch)}
        settings = parse_settings(data, self.folder / "lgd.toml")
        problems: list[str] = []
        with collecting_problems(problems):
            inputs = read_inputs(settings, self.con, self.scratch / "cache")
            self._compare_accounts(inputs)
            checked = check_inputs(inputs, settings, self.con, date.max)
            problems += [f.message for f in checked.evidence.findings if f.severity == "warning"]
        self.doubts += [problem for problem in problems if str(self.scratch) not in problem]

    def _compare_accounts(self, inputs: Inputs) -> None:
        defaults, ledger = inputs.tables["defaults"], inputs.tables["cashflows"]
        is_known = f"account_id IN (SELECT account_id FROM ({defaults.query}))"
        counts = {"all": "count(*)", "known": f"count_if({is_known})"}
        found = aggregate(self.con, ledger.query, counts)
        if found["all"] and 2 * (found["known"] or 0) < found["all"]:
            keys = {defaults.headers["account_id"], ledger.headers["account_id"]}
            links = [t.files[0] for t in self.unused if len(keys) > 1 and keys <= set(t.headers)]
            remedy = "Map the same identifier in both."
            if links:
                remedy = (
                    f"{links[0]} has both columns: join it to the defaults, and use the result."
                )
            self.doubts.append(
                f"Only {found['known'] or 0:,} of {found['all']:,} cash flows have a "
                f"{shown(ledger.headers['account_id'])} that is among the "
                f"{shown(defaults.headers['account_id'])} of {defaults.files[0].path}. {remedy}"
            )


def _bad_side(factor: str) -> str:
    return "high" if re.search("unemp|unrate|cpi|inflation|безраб|инфл", factor.lower()) else "low"


def _guess_word(theirs: str, column: Column) -> tuple[str | None, bool]:
    """Our word for theirs if only one fits, and whether it fits all of theirs or just a part."""
    fitting = [ours for ours in column.words if normalise(theirs) in column.usual_spellings(ours)]
    is_exact = bool(fitting)
    pieces = {normalise(piece) for piece in re.split(r"[\W_]+", theirs)}
    if not is_exact and not pieces & _NEGATIONS:
        fitting = [ours for ours in column.words if pieces & set(column.usual_spellings(ours))]
    return (fitting[0] if len(fitting) == 1 else None), is_exact
