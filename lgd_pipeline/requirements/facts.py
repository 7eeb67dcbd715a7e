"""What a requirement is judged on, and the verdicts that it can get."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

import pandas as pd

from lgd_pipeline.capital.regulation import Regulation
from lgd_pipeline.evidence import Finding
from lgd_pipeline.model import Model, SegmentModel
from lgd_pipeline.outputs import Table
from lgd_pipeline.settings import Settings

Status = Literal["met", "departed", "not_covered"]


class Verdict(NamedTuple):
    status: Status
    did: str


def met(did: str) -> Verdict:
    return Verdict("met", did)


def departed(did: str) -> Verdict:
    return Verdict("departed", did)


def not_covered(did: str) -> Verdict:
    return Verdict("not_covered", did)


def met_if(is_met: object, did: str) -> Verdict:
    return met(did) if is_met else departed(did)


@dataclass(frozen=True)
class Facts:
    as_of: date
    settings: Settings
    regulation: Regulation
    model: Model
    findings: Sequence[Finding]
    # A table that this run did not publish is empty.
    table: Callable[[Table], pd.DataFrame]
    # Whether the defaults bring their LGD ready, so that the run did not measure it.
    is_lgd_given: bool
    tape_columns: Collection[str]
    # By segment. "" stands for a segment that is missing.
    set_aside_defaults: Mapping[str, int]
    # Whether an approved model is used unchanged, and so rests on data that this run has not read.
    is_frozen: bool


@dataclass(frozen=True)
class Case:
    """The facts of one segment."""

    facts: Facts
    segment: str

    @property
    def model(self) -> SegmentModel:
        return self.facts.model.segments[self.segment]

    @property
    def set_aside_defaults(self) -> int:
        """With those that have no segment, since they may be this one's."""
        return sum(self.facts.set_aside_defaults.get(name, 0) for name in (self.segment, ""))

    def setting(self, name: str) -> Any:
        """As it held when the model in use was estimated, which may be before this run."""
        section, key = name.split(".")
        fitted_with = self.facts.model.fitted_with
        if getattr(fitted_with, section, None) is not None:
            return getattr(fitted_with.section_of(self.segment, section), key)
        return getattr(getattr(self.facts.settings.of(self.segment), section), key)

    def rows(self, table: Table) -> pd.DataFrame:
        rows = self.facts.table(table)
        return rows[rows["segment"] == self.segment]

    def finding(self, *codes: str) -> Finding | None:
        found = (each for each in self.facts.findings if each.code in codes)
        return next((each for each in found if each.segment in (None, self.segment)), None)


Judge = Callable[[Case], Verdict]


@dataclass(frozen=True)
class Requirement:
    source: str
    subject: str
    asks: str
    judge: Judge


def of_the_data(judge: Judge) -> Judge:
    """For a verdict on this run's inputs, which cannot vouch for those of an approved model."""

    def checked(case: Case) -> Verdict:
        verdict = judge(case)
        if verdict.status != "met" or not case.facts.is_frozen:
            return verdict
        return not_covered(
            f"{verdict.did} The data behind the approved model are judged in the result of "
            f"{case.facts.model.calibrated_as_of}, and not here."
        )

    return checked


def tested_by(*names: str) -> Callable[[Judge], Judge]:
    """For a test whose thresholds are settings. A user could set them so that anything passes."""

    def decorate(judge: Judge) -> Judge:
        def checked(case: Case) -> Verdict:
            verdict, changed = judge(case), " and ".join(_changed(case, names))
            if verdict.status != "met" or not changed:
                return verdict
            return not_covered(f"{verdict.did} The bank must justify {changed}.")

        return checked

    return decorate


def _changed(case: Case, names: Sequence[str]) -> Iterator[str]:
    for name in names:
        section, key = name.split(".")
        options = getattr(case.facts.settings.of(case.segment), section)
        if (used := getattr(options, key)) != (usual := type(options).model_fields[key].default):
            yield f"{name} = {used:g} in place of {usual:g}"


def left_to_the_bank(_: Case) -> Verdict:
    return not_covered("The pipeline does not do or check this.")
