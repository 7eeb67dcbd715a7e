"""The whole of lgd.toml."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import PrivateAttr, ValidationError, model_validator

from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.backtest import BacktestSettings
from lgd_pipeline.settings.capital import CapitalSettings
from lgd_pipeline.settings.completion import CompletionSettings
from lgd_pipeline.settings.currency import CurrencySettings
from lgd_pipeline.settings.dagster import DagsterSettings
from lgd_pipeline.settings.default import DefaultSettings
from lgd_pipeline.settings.downturn import DownturnSettings
from lgd_pipeline.settings.engine import EngineSettings
from lgd_pipeline.settings.in_default import InDefaultSettings
from lgd_pipeline.settings.inputs import InputSettings
from lgd_pipeline.settings.moc import MocSettings
from lgd_pipeline.settings.model import ModelSettings
from lgd_pipeline.settings.overrides import KeyPath
from lgd_pipeline.settings.pd_lgd import PdLgdSettings
from lgd_pipeline.settings.quality import QualitySettings
from lgd_pipeline.settings.report import ReportSettings
from lgd_pipeline.settings.schedule import ScheduleSettings
from lgd_pipeline.settings.segments import SegmentSettings, refuse_other_keys, with_changes
from lgd_pipeline.settings.validation import ValidationSettings
from lgd_pipeline.settings.workout import WorkoutSettings

Estimators = Literal["papers", "corrected"]


class Settings(PlainData):
    title: str | None = None
    synthetic: bool = False
    output: str = "output"
    regulation: Literal["none", "basel2", "basel3", "eu", "cbr"] = "basel3"
    # Unless it is set, regulation "none" takes the papers' and every other the corrected ones.
    estimators: Estimators | None = None
    inputs: InputSettings
    quality: QualitySettings = QualitySettings()
    currency: CurrencySettings = CurrencySettings()
    default: DefaultSettings = DefaultSettings()
    workout: WorkoutSettings = WorkoutSettings()
    completion: CompletionSettings = CompletionSettings()
    in_default: InDefaultSettings = InDefaultSettings()
    model: ModelSettings = ModelSettings()
    downturn: DownturnSettings = DownturnSettings()
    moc: MocSettings = MocSettings()
    validation: ValidationSettings = ValidationSettings()
    backtest: BacktestSettings = BacktestSettings()
    pd_lgd: PdLgdSettings = PdLgdSettings()
    capital: CapitalSettings = CapitalSettings()
    segments: dict[str, SegmentSettings] = {}
    report: ReportSettings = ReportSettings()
    engine: EngineSettings = EngineSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    dagster: DagsterSettings = DagsterSettings()

    _file: Path = PrivateAttr(Path("lgd.toml"))
    _overridden: tuple[KeyPath, ...] = PrivateAttr(())

    @model_validator(mode="after")
    def _defines_default_for_a_tape(self) -> Self:
        if not self.has_tape and self.default.model_dump() != DefaultSettings().model_dump():
            raise ValueError(
                "[default] says how to read [inputs.snapshots], and the defaults are given "
                "ready. Remove it"
            )
        return self

    @model_validator(mode="after")
    def _segments_differ_in_what_they_may(self) -> Self:
        for name, own in self.segments.items():
            try:
                refuse_other_keys(own)
                self.of(name)
            except ValidationError as error:
                fault = error.errors()[0]
                where = "".join(f", {part}" for part in fault["loc"][:1])
                message = fault["msg"].removeprefix("Value error, ")
                raise ValueError(f"[segments.{name}]{where}: {message}") from None
            except ValueError as error:
                raise ValueError(f"[segments.{name}]: {error}") from None
        return self

    @model_validator(mode="after")
    def _given_tails_extend_a_runoff(self) -> Self:
        for name in self.completion.tails:
            if (method := self.of(name).completion.method) != "runoff":
                raise ValueError(
                    'completion.tails needs extend_tail = true, and method = "runoff". The '
                    f'segment {name!r} has "{method}"'
                )
        return self

    def of(self, segment: str) -> Self:
        """The settings as they hold for one segment."""
        own = self.segments.get(segment, {})
        changed = {name: with_changes(getattr(self, name), each) for name, each in own.items()}
        return self.model_copy(update=changed) if changed else self

    @property
    def variants(self) -> list[Self]:
        """The book's settings, and those of each segment that has its own."""
        return [self, *map(self.of, self.segments)]

    @property
    def model_columns(self) -> list[str]:
        """The input columns that any segment's core reads."""
        return list(dict.fromkeys(name for each in self.variants for name in each.model.columns))

    @property
    def unscored_columns(self) -> list[str]:
        """The columns of the defaults that are read like drivers, but score no loan."""
        named = dict.fromkeys([*self.moc.columns, *self.backtest.columns])
        return [name for name in named if name not in self.model_columns]

    @property
    def is_supervised(self) -> bool:
        """Whether the regulation has rules for the method, and not only for capital."""
        return self.regulation in ("eu", "cbr")

    @property
    def macro_factors(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.variants for name in each.downturn.factors))

    @property
    def is_corrected(self) -> bool:
        """Whether the estimators depart from the papers where those give a wrong number."""
        return self.estimators == "corrected" if self.estimators else self.regulation != "none"

    @property
    def has_tape(self) -> bool:
        return self.inputs.snapshots is not None

    @property
    def has_ledger(self) -> bool:
        """Whether there are dated flows: a ledger's own, or the monthly amounts of a tape."""
        return self.inputs.cashflows is not None or self.has_tape

    @property
    def file(self) -> Path:
        return self._file

    @property
    def overrides(self) -> dict[str, Any]:
        """The settings changed for this run, as the manifest shows them: without secrets."""
        overrides = {}
        for path in self._overridden:
            value: Any = self.model_dump(mode="json")
            for key in path:
                value = (value or {}).get(key)
            overrides[".".join(path)] = value
        return overrides

    def resolve(self, path: str) -> Path:
        """A path from the settings, which are relative to their own file."""
        return self._file.parent / Path(path).expanduser()

    @property
    def output_dir(self) -> Path:
        return self.resolve(self.output)
