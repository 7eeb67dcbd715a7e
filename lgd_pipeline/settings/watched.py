"""Settings that note which of their sections are read, so that no list of that is kept by hand."""

from collections.abc import Mapping
from typing import Any, Self, cast

from pydantic import PrivateAttr

from lgd_pipeline.settings.root import Settings

_SECTIONS = frozenset(Settings.model_fields)


class Watched(Settings):
    _read: set[str] = PrivateAttr(default_factory=set)

    @classmethod
    def over(
        cls, settings: Settings, read: set[str], changes: Mapping[str, Any] | None = None
    ) -> Self:
        values = object.__getattribute__(settings, "__dict__") | dict(changes or {})
        watched = cast(Self, cls.model_construct(**values))
        watched._file, watched._overridden = settings._file, settings._overridden
        watched._read = read
        return watched

    def __getattribute__(self, name: str) -> Any:
        # Dumping, comparing and iterating all go through __dict__.
        if name in _SECTIONS or name == "__dict__":
            private = object.__getattribute__(self, "__pydantic_private__") or {}
            private.get("_read", set()).update(_SECTIONS if name == "__dict__" else [name])
        return super().__getattribute__(name)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Copying is no reading, and the copy is watched too."""
        return self.over(self, self._read, update)
