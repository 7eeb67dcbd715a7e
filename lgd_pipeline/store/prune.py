"""Removes working stores and cached inputs. Published results are never touched."""

import json
import shutil
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from lgd_pipeline.settings import Settings
from lgd_pipeline.store.engine import drop_remote_store
from lgd_pipeline.store.layout import Layout
from lgd_pipeline.store.lock import DateIsBusy, date_lock, is_busy


@dataclass
class Pruned:
    dates: list[date] = field(default_factory=list)
    busy: list[Path] = field(default_factory=list)
    freed_bytes: int = 0

    def remove(self, folder: Path) -> None:
        self.freed_bytes += sum(f.stat().st_size for f in folder.rglob("*") if f.is_file())
        # The marks go first: a store that is half removed must not look built.
        for each in (folder / "done", folder):
            if each.exists():
                shutil.rmtree(each)


def prune(settings: Settings, keep: int) -> Pruned:
    """Keeps the stores of the latest `keep` dates, and the cached inputs that they read."""
    layout, pruned = Layout(settings.output_dir), Pruned()
    dates = sorted({as_of for _, as_of in _stores(layout)})
    spent = dates[: max(0, len(dates) - keep)]
    for owner, as_of in _stores(layout):
        if as_of in spent:
            with suppress(DateIsBusy), date_lock(owner, as_of):
                drop_remote_store(settings, owner.store(as_of), as_of)
                pruned.remove(owner.store(as_of))
                pruned.remove(owner.spill(as_of))
                pruned.dates.append(as_of)
    pruned.busy = [lock for lock in layout.locks.glob("*.lock") if is_busy(lock)]
    # A run in progress may be reading an entry that no store names yet.
    if not pruned.busy:
        needed = {entry for owner, as_of in _stores(layout) for entry in _entries(owner, as_of)}
        for folder in [*layout.input_cache.glob("*"), *layout.scratch.glob("*")]:
            if folder.is_dir() and folder.name not in needed:
                pruned.remove(folder)
    return pruned


def _stores(layout: Layout) -> list[tuple[Layout, date]]:
    return [(each, day) for each in (layout, *layout.candidates()) for day in each.stored_dates()]


def _entries(layout: Layout, as_of: date) -> list[str]:
    file = layout.store(as_of) / "steps" / "inputs" / "inputs.json"
    try:
        tables = json.loads(file.read_bytes())["tables"].values()
    except (OSError, ValueError):
        return []
    return [Path(entry).name for table in tables for entry in table["cache_entries"]]
