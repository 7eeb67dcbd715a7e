"""Atomic publication: a result is written beside the old one, and one rename moves the link."""

import os
import shutil
from datetime import date
from pathlib import Path

from lgd_pipeline.store.layout import Layout


def publish(result: Path, layout: Layout, as_of: date) -> Path:
    """Publishes a copy of the folder as the date's next version. The caller holds the lock."""
    versions, link = layout.versions(as_of), layout.published(as_of)
    versions.mkdir(parents=True, exist_ok=True)
    staged = versions / ".staged"
    shutil.rmtree(staged, ignore_errors=True)
    try:
        shutil.copytree(result, staged)
        for path in [*staged.rglob("*"), staged]:
            _sync(path)
        if link.is_dir() and not link.is_symlink():
            # A result restored from an archive is a plain folder. It is kept like any other.
            link.rename(_next_version(versions))
        version = staged.rename(_next_version(versions))
    finally:
        shutil.rmtree(staged, ignore_errors=True)
    _sync(versions)
    next_link = versions / ".link"
    next_link.unlink(missing_ok=True)
    next_link.symlink_to(version.relative_to(layout.results), target_is_directory=True)
    next_link.replace(link)
    _sync(layout.results)
    return link


def numbered(versions: Path) -> list[Path]:
    """A date's versions, oldest first."""
    found = (path for path in versions.glob("*") if path.name.isdecimal())
    return sorted(found, key=lambda path: int(path.name))


def _next_version(versions: Path) -> Path:
    taken = [int(path.name) for path in numbered(versions)]
    return versions / f"{max(taken, default=0) + 1:04}"


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
