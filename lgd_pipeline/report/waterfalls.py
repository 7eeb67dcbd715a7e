"""The two waterfalls: from LGD to date to final LGD, and from calibrated LGD to RWA."""

from collections.abc import Callable
from typing import Any

from lgd_pipeline.report import plot as p
from lgd_pipeline.report.columns import InPart, compact, number, word
from lgd_pipeline.report.plot import Axis, Plot, Rows, mark, plot

_COLOURS = {"Level": p.BLUE, "Rise": p.ORANGE, "Fall": p.SKY}


def _steps(
    x: Axis, steps: list[tuple[str, Any, float]], show: Callable[[float], str]
) -> Plot | None:
    """A waterfall. Each step is its label, its change (None for a total) and the level after it."""
    boxes: dict[str, list[tuple[float, ...]]] = {name: [] for name in _COLOURS}
    texts = []
    for y, (_, change, level) in enumerate(steps):
        start = 0 if change is None else level if isinstance(change, str) else level - change
        box = (start, y - 0.35, level, y + 0.35)
        if change is None:
            boxes["Level"].append(box)
            text = show(level)
        elif isinstance(change, str):
            text = change
        else:
            boxes["Fall" if change < -1e-10 else "Rise"].append(box)
            text = number(change, "points") if x.kind == "percent" else show(change)
            text += " (in part)" * isinstance(change, InPart)
        texts.append((max(start, level), y, text))
    has_words = any(len(text) > 9 for *_, text in texts)
    room = max(position for position, *_ in texts) * (1.45 if has_words else 1.2)
    return plot(
        Axis(x.title, x.kind, (0, room)),
        Axis("", labels=tuple(label for label, *_ in steps)),
        *(mark("boxes", boxes[name], colour, name) for name, colour in _COLOURS.items()),
        mark("texts", texts, p.INK),
    )


def lgd_waterfall(rows: Rows) -> Plot | None:
    steps = [(word(row["step"]), row["lgd_change"], row["lgd"]) for row in rows]
    return _steps(Axis("LGD, % of EAD", "percent"), steps, lambda level: number(level, "percent"))


def rwa_bridge(rows: Rows) -> Plot | None:
    first, *rest = sorted(rows, key=lambda row: row["position"])
    # The regulation's steps are drawn only where they move something; the model's always.
    model = ("downturn", "indirect_cost", "moc_a", "moc_b", "moc_c")
    moves = [r for r in rest if r["step"] in model or abs(r["rwa_change"]) > 1e-3]
    steps = [
        (first["label"], None, first["rwa"]),
        *((row["label"], row["rwa_change"], row["rwa"]) for row in moves),
        ("RWA", None, (rest or [first])[-1]["rwa"]),
    ]
    return _steps(Axis("RWA, in the portfolio's currency"), steps, lambda x: compact(round(x)))
