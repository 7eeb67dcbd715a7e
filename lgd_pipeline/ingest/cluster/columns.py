"""The Spark SQL that types a ledger's columns. What the local reader would infer is refused."""

import re
import unicodedata
from dataclasses import dataclass

from lgd_pipeline.errors import InputError
from lgd_pipeline.evidence import Finding
from lgd_pipeline.ingest.catalogue import Request
from lgd_pipeline.ingest.cells.conversion import Conversion
from lgd_pipeline.ingest.cells.kinds import review_kinds
from lgd_pipeline.ingest.cells.mappings import word_for
from lgd_pipeline.ingest.cells.profile import DAMAGED_ID
from lgd_pipeline.ingest.cluster.sources import Cluster, Opened, text_literal
from lgd_pipeline.ingest.files.header import MatchedColumn
from lgd_pipeline.ingest.limits import FIRST_YEAR, LAST_YEAR
from lgd_pipeline.ingest.sqltext import EMPTY, PADDING, shown

_TEXT = re.compile(r"string.*|(var)?char\(\d+\)|void")
_WHOLE = re.compile(r"(tiny|small|big)?int|decimal\(\d+,0\)")
_FRACTIONAL = re.compile(r"float|double|decimal.*")
_ISO_DATE = r"\A\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?\z"
# Only text with one of these can change under Unicode's composition.
_COMPOSABLE = r"[^\x00-\u02ff\u0400-\u0482]"
_MAX_KINDS = 1_000


@dataclass(frozen=True)
class ColumnReader:
    cluster: Cluster
    opened: Opened
    request: Request
    name: str
    matched: MatchedColumn

    @property
    def raw(self) -> str:
        return f"c{self.matched.index}"

    @property
    def raw_text(self) -> str:
        return f"CAST({self.raw} AS STRING)"

    @property
    def _type(self) -> str:
        return self.opened.types[self.matched.index]

    @property
    def _mapping(self) -> dict[str, str]:
        return self.request.source.values.get(self.matched.column.key, {})

    def identifier(self) -> Conversion:
        if _WHOLE.fullmatch(self._type):
            return Conversion(self._text() if self._mapping else self.raw_text)
        if not _TEXT.fullmatch(self._type):
            raise self._refusal(f"{self._type} cannot hold an identifier exactly", "as text")
        # Transactions are only compared with each other, but accounts with the defaults.
        if self.matched.column.name == "account_id":
            for text in self._distinct(self.raw, _matches(self.raw, _COMPOSABLE)):
                if not unicodedata.is_normalized("NFC", text):
                    raise self._refusal(f"{shown(text)} has decomposed letters", "in Unicode NFC")
        text = self._text()
        is_damaged = f"contains({self.raw}, '+') AND " + _matches(text, rf"\A{DAMAGED_ID}\z")
        return Conversion(f"CASE WHEN NOT ({is_damaged}) THEN {text} END", is_damaged)

    def date(self) -> Conversion:
        is_typed = self._type in ("date", "timestamp", "timestamp_ntz")
        if is_typed and not self._mapping:
            cell, day = self.raw, f"CAST({self.raw} AS DATE)"
        elif is_typed or _TEXT.fullmatch(self._type):
            cell = self._text()
            if other := self._distinct(cell, f"NOT {_matches(cell, _ISO_DATE)}", limit=1):
                raise self._refusal(
                    f"{shown(other[0])} is not written as 2024-12-31", "as a date, or in that form"
                )
            day = f"try_cast(substr({cell}, 1, 10) AS DATE)"
        else:
            raise self._refusal(f"{self._type} is not a date", "as a date")
        is_read = f"year({day}) BETWEEN {FIRST_YEAR} AND {LAST_YEAR}"
        return Conversion(
            f"CASE WHEN {is_read} THEN {day} END",
            f"{cell} IS NOT NULL AND NOT coalesce({is_read}, false)",
        )

    def amount(self) -> Conversion:
        if not (_WHOLE.fullmatch(self._type) or _FRACTIONAL.fullmatch(self._type)):
            raise self._refusal(f"{self._type} is not a number", "as a decimal or a double")
        # Through text, a 32-bit 0.1 stays 0.1.
        value = f"CAST({self.raw_text if self._type == 'float' else self.raw} AS DOUBLE)"
        if self._mapping:
            cases = " ".join(
                f"WHEN {self._number(theirs)} THEN {self._number(ours) if ours else 'NULL'}"
                for theirs, ours in self._mapping.items()
            )
            value = f"CASE {value} {cases} ELSE {value} END"
        if self.request.source.units.get("amount") == "percent":
            value = f"({value} / 100)"
        is_finite = f"abs({value}) < double('inf')"
        return Conversion(
            f"CASE WHEN {is_finite} THEN {value} END", f"abs({value}) = double('inf')"
        )

    def kind(self, notes: list[Finding]) -> tuple[Conversion, bool]:
        """Also tells whether any kind is empty."""
        spellings = self._distinct(self.raw_text, "true", limit=_MAX_KINDS + 1)
        if len(spellings) > _MAX_KINDS:
            raise InputError(
                f"{self.name}, column {shown(self.matched.header)}: over {_MAX_KINDS:,} different "
                "values, so it cannot be kind. Correct the columns setting."
            )
        notes += review_kinds(spellings, self.request)
        words = {
            text: word_for(text or "", self.matched.column, self.request) for text in spellings
        }
        cases = "".join(
            f"WHEN {self.raw_text} <=> {'NULL' if text is None else text_literal(text)} "
            f"THEN {text_literal(word or 'recovery')} "
            for text, word in words.items()
        )
        value = f"CASE {cases}ELSE {self.raw_text} END" if cases else self.raw_text
        return Conversion(value), None in words.values()

    def _text(self) -> str:
        """As `sqltext.tidied`, after the user's `values`."""
        trimmed = f"btrim({self.raw_text}, {text_literal(PADDING)})"
        is_empty = _matches(trimmed, rf"(?u)\A(?:{EMPTY})\z")
        text = f"CASE WHEN NOT {is_empty} THEN {trimmed} END"
        cases = " ".join(
            f"WHEN lower({text_literal(theirs.strip())}) "
            f"THEN {text_literal(ours) if ours else 'NULL'}"
            for theirs, ours in self._mapping.items()
        )
        return f"CASE lower(coalesce({trimmed}, '')) {cases} ELSE {text} END" if cases else text

    def _number(self, text: str) -> str:
        if not re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", text):
            raise InputError(
                f"{self.request.section}: values.amount has {shown(text)}, but the column holds "
                'numbers. Write each like "-999.5", or remove it.'
            )
        return f"{text}e0"

    def _distinct(self, value: str, condition: str, limit: int | None = None) -> list[str]:
        sql = f"SELECT DISTINCT {value} FROM {self.opened.view} WHERE {condition}"
        return self.cluster.read(f"{sql} LIMIT {limit}" if limit else sql)[0].to_pylist()

    def _refusal(self, fault: str, form: str) -> InputError:
        return InputError(
            f"{self.name}, column {shown(self.matched.header)}: {fault}, and a ledger that the "
            f"cluster reads is not converted by guessing. Store the column {form}."
        )


def _matches(text: str, pattern: str) -> str:
    return f"rlike({text}, {text_literal(pattern)})"
