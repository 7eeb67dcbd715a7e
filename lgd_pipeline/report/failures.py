"""What a failed check means, and what to do about it."""

import re
import tomllib
from dataclasses import dataclass, replace
from importlib.resources import files

SEVERITIES = ("high", "medium", "low")


@dataclass(frozen=True)
class Failure:
    checks: list[str]
    severity: str
    effect: str
    # In Markdown, with links into the manual.
    remedy: str

    @property
    def plain_remedy(self) -> str:
        """Without links. A setting keeps its backticks, or `values` would read as a word."""
        text = re.sub(r"[:.] [Ss]ee \[[^]]*\]\(([\w-]+\.md)[^)]*\)", r". See docs/\1", self.remedy)
        return re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", text)


_WRITTEN = tomllib.loads(files(__package__).joinpath("failures.toml").read_text("utf-8"))
FAILURES = [Failure(**each) for each in _WRITTEN["failure"]]
_WITHOUT_A_CHECK = Failure([], "medium", "", "")


def failure_of(check: str | None, code: str | None = None) -> Failure:
    """A finding's `code` may have words of its own, where those of its check would be untrue."""
    general = next((each for each in FAILURES if check in each.checks), _WITHOUT_A_CHECK)
    return replace(general, **_WRITTEN["finding"].get(code, {}))
