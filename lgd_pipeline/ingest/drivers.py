"""The risk drivers, which the typed tables hold as driver_0, driver_1 and so on."""

from collections.abc import Mapping

from lgd_pipeline.errors import InputError
from lgd_pipeline.ingest.catalogue import INPUTS
from lgd_pipeline.ingest.schema.column import NUMBERS, Column, DriverKind
from lgd_pipeline.ingest.typed_inputs import TypedInput
from lgd_pipeline.settings import Settings

_COLUMN_TYPES = {"numeric": "number", "categorical": "category", None: "driver"}


class Drivers:
    def __init__(self, settings: Settings, approved: Mapping[str, DriverKind]) -> None:
        """`approved` are the drivers of an approved model, whose kinds are settled."""
        self.names = list(
            dict.fromkeys([*settings.model_columns, *settings.unscored_columns, *approved])
        )
        self._scored = {*settings.model_columns, *approved}
        self._kinds: dict[str, DriverKind] = dict.fromkeys(
            settings.model.categorical, "categorical"
        )
        self._kinds |= approved

    @property
    def kinds(self) -> dict[str, DriverKind]:
        return {driver: self._kinds[driver] for driver in self.names if driver in self._kinds}

    def extra_columns(self, name: str) -> tuple[Column, ...]:
        """The drivers to read from an input's files. The others copy a column of its own."""
        declared = _declared_columns(name)
        return tuple(
            Column(ours, _COLUMN_TYPES[self._kinds.get(driver)], is_required=True, alias=driver)
            for ours, driver in self._of_input(name).items()
            if driver not in declared
        )

    def learn_kinds(self, name: str, types: Mapping[str, str]) -> None:
        """Settles the open kinds by the `types` of the extra columns of the defaults or tape."""
        declared = _declared_columns(name)
        for ours, driver in self._of_input(name).items():
            type_ = declared[driver].type if driver in declared else types[ours]
            self._kinds.setdefault(driver, "numeric" if type_ in NUMBERS else "categorical")

    def select_list(self, name: str, table: TypedInput) -> list[str]:
        """SQL for each driver of an input."""
        declared, selected = _declared_columns(name), []
        for ours, driver in self._of_input(name).items():
            if (column := declared.get(driver)) is None:
                selected.append(ours)
            elif driver not in table.headers and column.if_absent == "NULL":
                raise InputError(
                    f'{table.files[0].path}: no column "{driver}", which is a driver. Add it, or '
                    f"map it under [inputs.{name}] with columns."
                )
            elif self._kinds.get(driver) == "numeric":
                selected.append(f"try_cast({driver} AS DOUBLE) AS {ours}")
            else:
                text = f"CAST({driver} AS VARCHAR)"
                if column.type in NUMBERS:
                    text = f"regexp_replace({text}, '\\.0$', '')"
                selected.append(f"{text} AS {ours}")
        return selected

    def _of_input(self, name: str) -> dict[str, str]:
        """By our column. Defaults or a tape have all, the portfolio those that score it."""
        numbered = {f"driver_{i}": driver for i, driver in enumerate(self.names)}
        if name in ("defaults", "snapshots"):
            return numbered
        if name == "portfolio":
            return {ours: driver for ours, driver in numbered.items() if driver in self._scored}
        return {}


def _declared_columns(name: str) -> dict[str, Column]:
    return {column.name: column for column in INPUTS[name].columns}
