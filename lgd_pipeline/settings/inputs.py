"""[inputs.*]: where the data is and how it is written."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from lgd_pipeline.plain_data import PlainData

_PASSWORD_IN_URL = re.compile(r"://[^/:]*:.*@|(password|passwd|pwd)\s*(=|%3d)", re.IGNORECASE)
_URI = re.compile(r"[A-Za-z][\w+.-]+://")
# A computed column takes one of the places in a row id that a file's own columns leave free.
_MAX_EXPRESSIONS = 40


class Source(PlainData):
    # Where: a file, glob, folder or URI; or a query on a database; or a table in Spark's catalog.
    path: str | None = None
    sheet: str | list[str] | None = None
    url: str | None = None
    query: str | None = None
    password_env: str | None = None
    table: str | None = None
    # The names of the columns, for a file that has no header.
    header: list[str] | None = None
    # SQL expressions over the file's own headers: the rows to keep, and our name = its value.
    where: str | None = None
    computed: dict[str, str] = {}
    # Our name = theirs, or several of theirs that are added up; and their word = ours.
    columns: dict[str, str | list[str]] = {}
    values: dict[str, dict[str, str]] = {}
    # Each of these is detected, and needed only where the data leaves it open.
    encoding: str | None = None
    delimiter: str | None = Field(None, pattern=r"^[\t -!#-/:-@\[-`{-~]$")
    header_row: int | None = Field(None, ge=1, le=1000)
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date_origin: Literal["excel", "sas"] = "excel"
    units: dict[str, Literal["percent", "fraction"]] = {}
    # Cash flows only.
    layout: Literal["long", "wide"] = "long"
    signs: Literal["by_kind", "inflow_positive", "outflow_positive"] = "by_kind"
    outflow_kind: Literal["cost", "drawing"] = "cost"
    cumulative: bool = False

    @property
    def is_on_cluster(self) -> bool:
        """A catalog table or a URI, which only Spark can open."""
        return bool(self.table or _URI.match(self.path or ""))

    @property
    def shaping_settings(self) -> list[str]:
        """The settings in use that filter rows or make a column out of others."""
        return [
            *(["where"] if self.where is not None else []),
            *(f"computed.{key}" for key in self.computed),
            *(f"columns.{key}" for key, theirs in self.columns.items() if isinstance(theirs, list)),
        ]

    @property
    def is_shaped(self) -> bool:
        return bool(self.shaping_settings)

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError('name an encoding, such as "utf-8", "cp1251" or "cp1252"') from None
        return name

    # Checked on the whole table, because the error of a single setting quotes its value.
    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if self.url and _PASSWORD_IN_URL.search(self.url):
            raise ValueError(
                "url holds a password. Take it out, put it in an environment variable and "
                "name that variable in password_env"
            )
        if self.is_on_cluster and _PASSWORD_IN_URL.search(self.path or ""):
            raise ValueError("path holds a secret. Take it out, and give it to the cluster instead")
        if self.password_env and not re.fullmatch(r"[A-Za-z_]\w*", self.password_env):
            raise ValueError("password_env takes the name of a variable, not the password")
        if sum(bool(origin) for origin in (self.path, self.url, self.table)) != 1:
            raise ValueError("give exactly one of path, url (with query) and table")
        if bool(self.url) != bool(self.query) or (self.password_env and not self.url):
            raise ValueError("a database needs both url and query")
        return self

    @model_validator(mode="after")
    def _names_each_thing_once(self) -> Self:
        mapped = {f"columns.{key}": theirs for key, theirs in self.columns.items()}
        for setting, names in [*mapped.items(), ("sheet", self.sheet), ("header", self.header)]:
            if not isinstance(names, list):
                continue
            different = {name.strip().casefold() for name in names} - {""}
            if not different:
                raise ValueError(f"{setting} lists no name. Fill it in, or remove it")
            if len(different) < len(names) and setting != "header":
                raise ValueError(f"{setting} has an empty or a repeated name. List each once")
        if both := sorted(self.computed.keys() & self.columns.keys()):
            raise ValueError(f"{both[0]} is in both columns and computed. Remove it from one")
        if len(self.shaping_settings) > _MAX_EXPRESSIONS:
            raise ValueError(f"there are over {_MAX_EXPRESSIONS} expressions and sums. Use fewer")
        if self.header and (self.url or self.is_on_cluster):
            raise ValueError(
                "header is for text files and workbooks on this machine, not for a database or "
                "for Spark. Remove it, and map the names with columns"
            )
        if isinstance(self.sheet, list) and (self.url or self.is_on_cluster):
            raise ValueError("sheet is for workbooks on this machine. Remove it")
        return self


class InputSettings(PlainData):
    # Each field has a file of its name in ingest/inputs/, which declares its columns and rules.
    defaults: Source | None = None
    # A monthly loan tape, from which the defaults are derived instead.
    snapshots: Source | None = None
    # Without it, the flows are the tape's, or each default brings its realised LGD or its totals.
    cashflows: Source | None = None
    macro: Source | list[Source] | None = None
    portfolio: Source | None = None
    indirect_costs: Source | None = None
    reference_rates: Source | None = None
    default_rates: Source | None = None
    exchange_rates: Source | None = None

    def sources(self) -> dict[str, list[Source]]:
        """The configured inputs by name. Only macro can have more than one source."""
        return {name: s if isinstance(s, list) else [s] for name, s in self if s}

    @property
    def defaults_input(self) -> str:
        """The input that the defaults come from."""
        return "snapshots" if self.snapshots else "defaults"

    @model_validator(mode="after")
    def _has_defaults_or_a_tape(self) -> Self:
        if self.defaults and self.snapshots:
            raise ValueError("the defaults are derived from snapshots. Remove one of the two")
        if not (self.defaults or self.snapshots):
            raise ValueError(
                "inputs.defaults is missing. Add it, or inputs.snapshots for a monthly loan tape"
            )
        if self.snapshots and self.cashflows and self.cashflows.cumulative:
            raise ValueError(
                "cumulative = true needs ready defaults, with which a total may restart. Give "
                "the payments themselves, or remove [inputs.cashflows] to use the tape's"
            )
        return self

    @model_validator(mode="after")
    def _ledger_settings_are_on_the_ledger(self) -> Self:
        for name, sources in self.sources().items():
            for key in ("layout", "signs", "outflow_kind", "cumulative"):
                default = Source.model_fields[key].default
                if name != "cashflows" and any(getattr(s, key) != default for s in sources):
                    raise ValueError(f"{key} applies to cashflows only. Remove it from {name}")
        return self
