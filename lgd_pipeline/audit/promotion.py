"""Makes a candidate, or an earlier version, the official result of its date."""

import getpass
import shutil
from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from lgd_pipeline.errors import InputError
from lgd_pipeline.formats import write_json
from lgd_pipeline.report import write_report
from lgd_pipeline.settings import Settings
from lgd_pipeline.store.layout import Layout, parse_label
from lgd_pipeline.store.lock import date_lock, scratch_folder
from lgd_pipeline.store.publish import numbered, publish
from lgd_pipeline.store.results import Result, seal


def promote(
    settings: Settings, name: str, as_of: date, reason: str, tell: Callable[[str], None]
) -> Result:
    """`name` is a label, or the number of an official version.

    Either becomes a new version. The reason is in its manifest, so the one rename that makes it
    official also enters it in the log.
    """
    if not reason.strip():
        raise InputError("--reason is empty. Say who approved the change, and why.")
    layout = Layout(settings.output_dir)
    with (
        date_lock(layout, as_of, settings.engine.lock_wait_seconds, tell),
        scratch_folder(layout) as scratch,
    ):
        source = _source(layout, name, as_of)
        if altered := source.altered_files():
            raise InputError(f"{source.folder}: {', '.join(altered)}. Run that result again.")
        if source.manifest["as_of"] != str(as_of):
            raise InputError(f"{source.folder} is the result for {source.manifest['as_of']}.")
        is_restored = name.isdecimal()
        if not is_restored and (changed := _inputs_changed_since(source, layout, as_of)):
            tell(
                f"The official result was made after the candidate {name}, from other input "
                f"files ({', '.join(changed)}). The candidate lacks any correction in them."
            )
        promotion = {
            "action": "restored" if is_restored else "promoted",
            "source": source.folder.name if is_restored else f"{name}/{source.folder.name}",
            "reason": reason.strip(),
            "user": _user(),
            "at": datetime.now(UTC).isoformat(timespec="seconds"),
        }
        folder = Path(shutil.copytree(source.folder, scratch / "result"))
        manifest = source.manifest | {"promotion": promotion}
        if not is_restored:
            # A candidate's report calls it one, and shows the trend of its own label.
            write_json(folder / "manifest.json", manifest)
            write_report(folder, layout.published_before(as_of))
        seal(folder, manifest)
        return Result(publish(folder, layout, as_of).resolve())


def _source(layout: Layout, name: str, as_of: date) -> Result:
    if not name.isdecimal():
        if (label := parse_label(name)) is None:
            raise InputError("Name a candidate's label, or the number of a version to restore.")
        return Result.published(Layout(layout.root, label), as_of)
    versions = {int(folder.name): folder for folder in numbered(layout.versions(as_of))}
    if int(name) not in versions:
        raise InputError(
            f"{as_of} has no version {name}. It has {', '.join(map(str, versions)) or 'none'}; "
            "`lgd history --log` describes them."
        )
    return Result(versions[int(name)])


def _inputs_changed_since(candidate: Result, layout: Layout, as_of: date) -> list[str]:
    """The inputs that differ in the official result, if that is the later of the two."""
    try:
        official = Result.published(layout, as_of).manifest
    except InputError:
        return []
    then, now = candidate.manifest["inputs"], official["inputs"]
    is_later = official["created_at"] > candidate.manifest["created_at"]
    return [name for name in now if is_later and now[name] != then.get(name)]


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        # A container may run under an id that has no name.
        return "unknown"


def version_log(layout: Layout) -> list[dict[str, Any]]:
    """Every version of every date, with how it came to be published."""
    rows = []
    for as_of in layout.published_dates():
        versions = {int(folder.name): folder for folder in numbered(layout.versions(as_of))}
        if not layout.published(as_of).is_symlink():
            # A result from an archive is a plain folder. It gets this number when it is replaced.
            versions[max(versions, default=0) + 1] = layout.published(as_of)
        for number, folder in versions.items():
            manifest = Result(folder).manifest
            run = {"action": "run", "source": "", "reason": "", "user": ""}
            rows.append(
                {
                    "as_of": as_of,
                    "version": number,
                    "is_current": folder.resolve() == layout.published(as_of).resolve(),
                    "mode": manifest["mode"],
                    **manifest.get("promotion", run | {"at": manifest["created_at"]}),
                }
            )
    return rows
