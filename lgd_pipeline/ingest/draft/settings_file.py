"""Drafts lgd.toml from the files in a folder, and says what is unsure."""

import re
import tempfile
import tomllib
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import duckdb

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import INPUTS, Request, takes_several_sources
from lgd_pipeline.ingest.cells.mappings import word_for
from lgd_pipeline.ingest.checks.all_inputs import check_inputs
from lgd_pipeline.ingest.draft import monthly_tape, no_ledger, sheets
from lgd_pipeline.ingest.draft.drivers import likely_drivers
from lgd_pipeline.ingest.draft.guesses import Guess, guess_input
from lgd_pipeline.ingest.draft.section import Section
from lgd_pipeline.ingest.draft.shapes import draft_shape
from lgd_pipeline.ingest.draft.tables import Table, find_tables, path_for
from lgd_pipeline.ingest.draft.tape_search import find_tapes, likely_tape
from lgd_pipeline.ingest.draft.toml_lines import one_line, toml_value
from lgd_pipeline.ingest.draft.words import guess_word
from lgd_pipeline.ingest.files.failures import refusing_damage
from lgd_pipeline.ingest.files.formats import stage_tables
from lgd_pipeline.ingest.files.hashing import hash_source
from lgd_pipeline.ingest.findings import collecting_problems
from lgd_pipeline.ingest.read import read_inputs
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.ingest.sqltext import PADDING, aggregate, shown
from lgd_pipeline.ingest.suspicions.running_totals import NEVER_FALL
from lgd_pipeline.ingest.typed_inputs import Inputs
from lgd_pipeline.months import month_end
from lgd_pipeline.settings import parse_settings

# Headers that banks also use for something else.
_LOOSE_NAMES = {"balance", "outstanding", "exposure", "type", "result", "enddate", "долг"}
_MAX_WORDS = 40
_OPENING = """\
# A draft by `lgd init`. Read it through, then run `lgd check`. Paths are relative to this file.
output = "output"
regulation = "basel3"  # or "eu", "cbr", "basel2", "none"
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
            drafter.try_out()
            text = drafter.text()
    doubts = list(dict.fromkeys(doubts))
    comments = "".join(f"#  - {one_line(doubt)}\n" for doubt in doubts)
    return text + (f"\n# To settle:\n{comments}" if doubts else ""), doubts


class _Drafter:
    def __init__(
        self, con: duckdb.DuckDBPyConnection, folder: Path, scratch: Path, doubts: list[str]
    ) -> None:
        self.con, self.folder, self.scratch, self.doubts = con, folder, scratch, doubts
        self.unused: list[Table] = []
        self.guesses: dict[str, list[Guess]] = {name: [] for name in INPUTS}
        tables = find_tables(con, folder, scratch, doubts)
        for table in tables:
            if guess := guess_input(table):
                self.guesses[guess.name].append(guess)
            else:
                self.unused.append(table)
        self._look_for_a_monthly_tape(tables)
        if not self.guesses["snapshots"]:
            self._look_for_a_tape()
        for name, guesses in self.guesses.items():
            guesses.sort(key=lambda guess: guess.score, reverse=True)
            if guesses and not takes_several_sources(name):
                self.unused += sheets.choose(guesses, doubts)
        doubts += [
            f"{replace(table, files=[file]).label} is not used. Its columns are "
            f"{', '.join(map(shown, table.headers[:12]))}."
            if not table.is_headerless
            else f"{file} is not used. It has no header."
            for table in self.unused
            for file in table.files
        ]
        self.needed = ["snapshots"] if self.guesses["snapshots"] else ["defaults", "cashflows"]
        self.sections = {
            name: [self._section(guess) for guess in guesses]
            for name, guesses in self.guesses.items()
        }

    def _look_for_a_monthly_tape(self, tables: list[Table]) -> None:
        tapes = find_tapes(self.con, self.folder, self.scratch, tables)
        taken = [tape.table for tape in tapes]
        # Beside the bank's own defaults, monthly rows are the portfolio's snapshots.
        if any(guess.table not in taken for guess in self.guesses["defaults"]):
            return
        self.unused = [table for table in self.unused if table not in taken]
        for guesses in self.guesses.values():
            guesses[:] = [guess for guess in guesses if guess.table not in taken]
        self.guesses["snapshots"] = tapes
        self.doubts += [
            f"{table.label} may be part of a monthly loan tape, but no column looks like its "
            "month. Add one, or map it as date under [inputs.snapshots]."
            for table in self.unused
            if not tapes and (guess := likely_tape(table)) and guess.missing
        ]

    def _look_for_a_tape(self) -> None:
        if any(not guess.missing for guess in self.guesses["defaults"]):
            return
        partial = [g for guesses in self.guesses.values() for g in guesses if g.missing]
        for table in [*self.unused, *(guess.table for guess in partial)]:
            if tape := no_ledger.guess_tape(table):
                self.unused += [guess.table for guess in self.guesses["defaults"]]
                self.unused = [other for other in self.unused if other is not table]
                for guesses in self.guesses.values():
                    guesses[:] = [guess for guess in guesses if guess.table is not table]
                self.guesses["defaults"] = [tape]
                return

    def text(self) -> str:
        parts = [_OPENING]
        for name, sections in self.sections.items():
            heading = f"[[inputs.{name}]]" if len(sections) > 1 else f"[inputs.{name}]"
            parts += ["\n".join([heading, *section.lines(), ""]) for section in sections]
            if not sections and name in self.needed:
                required = ", ".join(INPUTS[name].required_columns)
                self.doubts.append(f"No file looks like {name}, which needs {required}.")
                parts.append(f'{heading}\npath = "{name}.csv"  # not found\n')
        return "\n".join([*parts, *self._method()])

    def _section(self, guess: Guess) -> Section:
        files = guess.table.files
        if (path := path_for(self.folder, files)) is None:
            path = files[0]
            self.doubts.append(
                f"{', '.join(files[1:])}: same columns as {path}, but not used. To read them "
                "together, put them in a folder of their own and give its path."
            )
        section = Section(guess, path, self.doubts)
        columns = {o: t for o, t in guess.columns.items() if t and normalise(o) != normalise(t)}
        layout = "wide" if guess.is_wide else None
        given = {"sheet": guess.table.sheet, "layout": layout, "columns": columns}
        section.settings = {key: value for key, value in given.items() if value}
        for ours, (theirs, *others) in guess.candidates.items():
            if ours in columns and (others or normalise(theirs) in _LOOSE_NAMES):
                instead = f" It could also be {shown(others[0])}." if others else " Check that."
                section.doubt("columns", f"{shown(theirs)} is taken as {ours}.{instead}")
        if guess.is_tape:
            no_ledger.draft_tape(section)
        is_alone = guess.name == "defaults" and not self.guesses["cashflows"]
        if is_alone and no_ledger.draft_results(section):
            self.needed.remove("cashflows")
        if guess.name == "snapshots":
            monthly_tape.draft_columns(section, has_ledger=bool(self.guesses["cashflows"]))
        draft_shape(section)
        self._words(section)
        return section

    def _words(self, section: Section) -> None:
        guess = section.guess
        request = Request(guess.name, section.source)
        columns = [c for c in request.columns if c.words and c.name in guess.candidates]
        columns = [column for column in columns if column.name not in section.values]
        found = {c.name: set(guess.table.cells(guess.columns[c.name])) for c in columns}
        if guess.is_tape:
            found = {"outcome": set(no_ledger.lost(guess.table, guess.columns["outcome"]))}
        elif columns:
            # What stops the words from being read is reported when the draft is tried out.
            with suppress(InputError):
                found = self._all_words(section, list(found))
        for column in columns:
            if (guess.name, column.name) == ("snapshots", "outcome"):
                monthly_tape.draft_outcomes(section, column, found["outcome"])
                continue
            for word in sorted(found[column.name]):
                if word_for(word, column, request) in (None, *column.words):
                    continue
                ours, is_exact = guess_word(word, column)
                if ours is None:
                    continue
                section.values.setdefault(column.name, {})[word] = ours
                if not is_exact:
                    meaning = "no cash, and is ignored" if ours == "ignore" else ours
                    reason = f"{shown(word)} is taken as {meaning}. Check that."
                    section.doubt(f"values.{column.name}", reason)

    def _all_words(self, section: Section, names: list[str]) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {name: set() for name in names}
        inputs = {name: {"path": section.path} for name in ("defaults", "cashflows")}
        settings = parse_settings({"inputs": inputs}, self.folder / "lgd.toml")
        request, target = Request(section.guess.name, section.source), self.scratch / "words.pq"
        for file in hash_source(settings, request.name, request.source):
            for staged in stage_tables(self.con, file.path, file.name, request, target):
                for each in (b for b in staged.matched if b.column.name in found):
                    cells = (
                        f"SELECT DISTINCT CAST(c{each.index} AS VARCHAR) FROM ({staged.query()})"
                    )
                    with refusing_damage(file.name):
                        words = self.con.execute(f"{cells} LIMIT {_MAX_WORDS}").fetchall()
                    found[each.column.name] |= {word.strip(PADDING) for (word,) in words if word}
        return found

    def _method(self) -> list[str]:
        tapes = self.guesses["snapshots"]
        defaults = tapes or self.guesses["defaults"]
        rate = '"contract"  # or "reference", or a yearly fraction such as 0.09'
        if defaults and defaults[0].candidates.keys().isdisjoint(("interest_rate", "realised_lgd")):
            self.doubts.append(
                "The defaults have no contract rate. Set discount_rate under [workout] to a "
                'yearly fraction, or to "reference" with [inputs.reference_rates].'
            )
        drivers = ", ".join(map(toml_value, likely_drivers(defaults[0]) if defaults else []))
        parts = [
            *map(monthly_tape.definition_of_default, tapes),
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
            example = toml_value({factor: _bad_side(factor) for factor in factors[:8]})
            parts.append(f"[downturn]\n# factors = {example}  # which way is bad\n")
        return parts

    def try_out(self) -> None:
        """Reads the files as the draft says: whatever would stop a run is a doubt."""
        if not all(self.guesses[name] for name in self.needed):
            return
        data = tomllib.loads(self.text()) | {"output": str(self.scratch)}
        if "interest_rate" not in self.guesses[self.needed[0]][0].candidates:
            # That is a doubt already, and its refusal would hide every warning.
            data["workout"]["discount_rate"] = 0
        problems: list[str] = []
        with collecting_problems(problems):
            settings = parse_settings(data, self.folder / "lgd.toml")
            inputs = read_inputs(settings, self.con, self.scratch / "cache")
            if "cashflows" in self.needed:
                self._compare_accounts(inputs)
            as_of = month_end(min(inputs.last_flow_date or date.max, date.today()))
            for found in check_inputs(inputs, settings, self.con, as_of).evidence.findings:
                if found.code == NEVER_FALL:
                    reason = "the amounts hardly ever fall, so they are taken for totals to date."
                    self.sections["cashflows"][0].suppose(
                        "cumulative", True, f"{reason} Check that."
                    )
                elif found.severity == "warning":
                    problems.append(found.message)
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
                    f"{links[0]} has both columns: join it to the defaults, and use the result. "
                    "docs/shaping.md shows how."
                )
            self.doubts.append(
                f"Only {found['known'] or 0:,} of {found['all']:,} cash flows have a "
                f"{shown(ledger.headers['account_id'])} that is among the "
                f"{shown(defaults.headers['account_id'])} of {defaults.files[0].path}. {remedy}"
            )


def _bad_side(factor: str) -> str:
    return "high" if re.search("unemp|unrate|cpi|inflation|безраб|инфл", factor.lower()) else "low"
