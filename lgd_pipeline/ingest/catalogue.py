"""Every input: the fields of [inputs] in lgd.toml, each with its declaration in `inputs/`."""

import importlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import get_args, get_origin

from lgd_pipeline.ingest.schema.column import Column
from lgd_pipeline.ingest.schema.declaration import InputDeclaration
from lgd_pipeline.ingest.spelling.words import normalise
from lgd_pipeline.settings.inputs import InputSettings, Source

INPUTS: dict[str, InputDeclaration] = {
    name: importlib.import_module(f"lgd_pipeline.ingest.inputs.{name}").INPUT
    for name in InputSettings.model_fields
}
# The inputs whose bad rows `check_inputs` may set aside. A bad row of any other stops the run.
SET_ASIDE_INPUTS = ("defaults", "snapshots", "cashflows")


def _usual_headers() -> dict[str, list[str]]:
    """A column's name means the same in every input, so its synonyms hold in all of them."""
    headers: dict[str, list[str]] = {}
    for declaration in INPUTS.values():
        for column in declaration.columns + declaration.alternative_columns:
            known = headers.setdefault(column.name, [])
            known += [header for header in column.usual_headers if header not in known]
    return headers


USUAL_HEADERS = _usual_headers()


def likely_headers(ours: str, headers: list[str]) -> list[str]:
    """The headers that may hold our column, best first. A unit after the name is ignored."""
    known = USUAL_HEADERS.get(ours, [])
    ranks = {header: normalise(re.split(r"(?<=.)[,(\[]", header)[0]) for header in headers}
    return sorted((h for h in ranks if ranks[h] in known), key=lambda h: known.index(ranks[h]))


def takes_several_sources(name: str) -> bool:
    allowed = get_args(InputSettings.model_fields[name].annotation)
    return any(get_origin(each) is list for each in allowed)


@dataclass(frozen=True)
class Request:
    """What to read from one source."""

    name: str
    source: Source
    # The drivers or macro factors, after the canonical columns.
    extras: tuple[Column, ...] = field(default=())
    # If given, the unread columns other than these are staged too, to be looked at.
    harmless_columns: tuple[str, ...] | None = None

    @property
    def declaration(self) -> InputDeclaration:
        return INPUTS[self.name]

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.declaration.columns + self.extras

    @cached_property
    def mapping(self) -> dict[str, str]:
        """Our name = their header. A column made from others is headed by how it is made."""
        headers = {
            key: theirs if isinstance(theirs, str) else f"{key} = {' + '.join(theirs)}"
            for key, theirs in self.source.columns.items()
        }
        return headers | {key: f"{key} = {sql}" for key, sql in self.source.computed.items()}

    @property
    def section(self) -> str:
        return f"[inputs.{self.name}]"
