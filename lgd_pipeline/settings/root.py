"""The whole of lgd.toml."""

from pathlib import Path
from typing import Literal

from pydantic import PrivateAttr

from lgd_pipeline.plain_data import PlainData
from lgd_pipeline.settings.capital import CapitalSettings
from lgd_pipeline.settings.completion import CompletionSettings
from lgd_pipeline.settings.currency import CurrencySettings
from lgd_pipeline.settings.downturn import DownturnSettings
from lgd_pipeline.settings.engine import EngineSettings
from lgd_pipeline.settings.in_default import InDefaultSettings
from lgd_pipeline.settings.inputs import InputSettings
from lgd_pipeline.settings.moc import MocSettings
from lgd_pipeline.settings.model import ModelSettings
from lgd_pipeline.settings.pd_lgd import PdLgdSettings
from lgd_pipeline.settings.quality import QualitySettings
from lgd_pipeline.settings.schedule import ScheduleSettings
from lgd_pipeline.settings.validation import ValidationSettings
from lgd_pipeline.settings.workout import WorkoutSettings

Estimators = Literal["papers", "corrected"]


class Settings(PlainData):
    title: str | None = None
    synthetic: bool = False
    output: str = "output"
    regulation: Literal["none", "basel2", "basel3", "cbr"] = "basel3"
    # Unless it is set, regulation "none" takes the papers' and every other the corrected ones.
    estimators: Estimators | None = None
    inputs: InputSettings
    quality: QualitySettings = QualitySettings()
    currency: CurrencySettings = CurrencySettings()
    workout: WorkoutSettings = WorkoutSettings()
    completion: CompletionSettings = CompletionSettings()
    in_default: InDefaultSettings = InDefaultSettings()
    model: ModelSettings = ModelSettings()
    downturn: DownturnSettings = DownturnSettings()
    moc: MocSettings = MocSettings()
    validation: ValidationSettings = ValidationSettings()
    pd_lgd: PdLgdSettings = PdLgdSettings()
    capital: CapitalSettings = CapitalSettings()
    engine: EngineSettings = EngineSettings()
    schedule: ScheduleSettings = ScheduleSettings()

    _file: Path = PrivateAttr(Path("lgd.toml"))

    @property
    def is_corrected(self) -> bool:
        """Whether the estimators depart from the papers where those give a wrong number."""
        return self.estimators == "corrected" if self.estimators else self.regulation != "none"

    @property
    def has_ledger(self) -> bool:
        return self.inputs.cashflows is not None

    @property
    def file(self) -> Path:
        return self._file

    def resolve(self, path: str) -> Path:
        """A path from the settings, which are relative to their own file."""
        return self._file.parent / Path(path).expanduser()

    @property
    def output_dir(self) -> Path:
        return self.resolve(self.output)
