"""Typed handles for what a step keeps in the store, so that a later process can go on from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd
import pyarrow.feather as feather
from pydantic import TypeAdapter

T_co = TypeVar("T_co", covariant=True)


class Handle(Protocol[T_co]):
    @property
    def step(self) -> str: ...

    @property
    def file_name(self) -> str: ...

    def write(self, file: Path, value: Any) -> None: ...

    def read(self, file: Path) -> T_co: ...


@dataclass(frozen=True, eq=False)
class JsonHandle(Generic[T_co]):
    """Plain data, such as a fitted estimate."""

    step: str
    name: str
    annotation: Any

    @property
    def file_name(self) -> str:
        return f"{self.name}.json"

    def write(self, file: Path, value: Any) -> None:
        file.write_bytes(self._adapter.dump_json(value))

    def read(self, file: Path) -> T_co:
        return self._adapter.validate_json(file.read_bytes())

    @cached_property
    def _adapter(self) -> TypeAdapter[T_co]:
        return TypeAdapter(self.annotation)


@dataclass(frozen=True, eq=False)
class FrameHandle:
    """A frame with exactly these columns, or with the user's own where they are None."""

    step: str
    name: str
    columns: Sequence[str] | None

    @property
    def file_name(self) -> str:
        return f"{self.name}.arrow"

    def write(self, file: Path, value: pd.DataFrame) -> None:
        if self.columns is not None and set(value.columns) != set(self.columns):
            raise TypeError(
                f"{self.step} must keep {list(self.columns)}, not {list(value.columns)}"
            )
        feather.write_feather(value, file, compression="uncompressed")

    def read(self, file: Path) -> pd.DataFrame:
        return feather.read_feather(file)
