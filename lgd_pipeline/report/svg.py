"""Draws a plot as SVG with leather. It needs no script, so it serves page, print and Dagster."""

import math
from calendar import month_abbr
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import leather
from leather import theme

from lgd_pipeline.months import first_day
from lgd_pipeline.report.columns import compact
from lgd_pipeline.report.plot import INK, Axis, Mark, Plot

_WIDTH, _HEIGHT, _CATEGORY_HEIGHT, _LEGEND_ROW = 380, 225, 20, 15
_FONT, _FONT_SIZE, _CHARACTER_WIDTH = "Helvetica,Arial,sans-serif", 11, 5.7
# A machine without Helvetica or Arial draws a wider font, and a legend must not run together.
_WIDEST_CHARACTER = 6.9
# Where each shape keeps its x and its y values.
_POSITIONS = {"band": ((0,), (1, 2)), "boxes": ((0, 2), (1, 3))}

# leather's only styling is this module of constants.
theme.background_color, theme.margin = "#fff", 0.035
theme.label_color = theme.axis_title_color = "#46525e"
theme.tick_color, theme.zero_color, theme.axis_title_gap = "#e8ebee", "#9aa4ae", 2
theme.tick_font_family = theme.axis_title_font_family = "inherit"
theme.tick_font_size = theme.tick_font_char_height = _FONT_SIZE
theme.axis_title_font_size = theme.axis_title_font_char_height = _FONT_SIZE
theme.tick_font_char_width = _CHARACTER_WIDTH + 0.5
theme.legend_font_char_height = theme.legend_gap = 0


class _Scale(leather.Scale):
    """In floats: leather's own scales work in Decimal, which is slow and writes 28 digits."""

    def __init__(self, axis: Axis, values: list[float], is_top_down: bool) -> None:
        self.axis, self.is_reversed = axis, is_top_down and bool(axis.labels)
        self.step: float
        if axis.labels:
            self.low, self.high = -0.6, len(axis.labels) - 0.4
            self.step = 1 if is_top_down else math.ceil(len(axis.labels) / 14)
            return
        low, high = min(*values, *axis.spans, math.inf), max(*values, *axis.spans, -math.inf)
        if high - low < 1e-9:
            room = {"whole": 1, "time": 1 / 12}.get(axis.kind, max(0.01, abs(high) / 10))
            low, high = low - room * (low != 0), high + room
        self.step = _step(high - low, axis.kind)
        room = (high - low) * 0.03
        self.low, self.high = low - room * (low != 0), high + room

    def contains(self, value: float) -> bool:
        return True

    def project(self, value: float, start: float, end: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(start + (end - start) * (1 - share if self.is_reversed else share), 1)

    def ticks(self) -> list[float]:
        first, last = math.ceil(self.low / self.step), math.floor(self.high / self.step + 1e-9)
        # leather darkens the line at exactly 0, which for a category is no origin.
        shift = 1e-9 if self.axis.labels else 0
        return [n * self.step + shift for n in range(first, last + 1)] or [self.low]

    def format_tick(self, value: float, index: int, count: int) -> str:
        if self.axis.labels:
            return self.axis.labels[round(value)]
        if self.axis.kind == "time" and self.step < 1:
            day = first_day(round(value * 12))
            return f"{month_abbr[day.month]} {day.year}"
        if self.axis.kind in ("percent", "points"):
            return f"{value * 100:.6g}" + "%" * (self.axis.kind == "percent")
        return f"{value:.0f}" if self.axis.kind in ("whole", "time") else compact(value, 6)


def _step(span: float, kind: str) -> float:
    if kind == "time" and span < 2.5:
        return next(months for months in (1, 2, 3, 6, 12) if span * 12 / months <= 5) / 12
    unit = 10 ** math.floor(math.log10(span / 6.5))
    step = next(unit * n for n in (1, 2, 5, 10) if span / (unit * n) <= 6.5)
    return max(1, step) if kind in ("count", "whole", "time") else step


class _Shape(leather.Shape):
    def __init__(self, mark: Mark, line_width: float) -> None:
        self.mark, self.line_width = mark, line_width

    def validate_series(self, series: Any) -> None: ...

    def legend_to_svg(self, series: Any, palette: Any) -> list[Any]:
        """leather's legend shows no dashes, so `_legend` stands in for it."""
        return []

    def to_svg(
        self, width: float, height: float, xs: _Scale, ys: _Scale, series: Any, palette: Any
    ) -> Element:
        mark, layers = self.mark, (width, height, xs, ys, series, palette)
        if mark.shape == "line":
            return leather.Line(mark.colour, self.line_width, mark.dash).to_svg(*layers)
        if mark.shape == "dots":
            return leather.Dots(mark.colour, 3 if len(mark.data) < 30 else 1.8).to_svg(*layers)

        def at(x: float, y: float) -> tuple[float, float]:
            return xs.project(x, 0, width), ys.project(y, height, 0)

        group = Element("g", {"class": f"series {mark.shape}", "fill": mark.colour})
        if mark.shape == "band":
            edge = [at(x, low) for x, low, _ in mark.data]
            edge += [at(x, high) for x, _, high in reversed(mark.data)]
            SubElement(group, "polygon", points=" ".join(f"{x},{y}" for x, y in edge))
        elif mark.shape == "boxes":
            corners = ((*at(*box[:2]), *at(*box[2:])) for box in mark.data)
            path = "".join(f"M{a} {b}H{c}V{d}H{a}Z" for a, b, c, d in corners)
            SubElement(group, "path", {"d": path, "stroke": mark.colour, "stroke-width": ".6"})
        else:
            for *place, text in mark.data:
                x, y = at(*place)
                SubElement(group, "text", x=f"{x + 4:.1f}", y=f"{y + 4:.1f}").text = text
        return group


# A run draws its key charts twice: for the asset's metadata, and for the page.
@lru_cache(maxsize=128)
def draw(plot: Plot) -> str:
    chart = leather.Chart()
    xs, ys = (
        [
            item[position]
            for mark in plot.marks
            for position in _POSITIONS.get(mark.shape, ((0,), (1,)))[dimension]
            for item in mark.data
        ]
        for dimension in (0, 1)
    )
    chart.set_x_scale(_Scale(plot.x, xs, is_top_down=False))
    chart.set_y_scale(_Scale(plot.y, ys, is_top_down=True))
    chart.add_x_axis(name=plot.x.title or None)
    for mark in plot.marks:
        chart.add_series(
            leather.Series(mark.data), _Shape(mark, 1.8 if len(plot.marks) < 5 else 1.3)
        )
    height = 70 + _CATEGORY_HEIGHT * len(plot.y.labels) if plot.y.labels else _HEIGHT
    top = _LEGEND_ROW // 2 if plot.y.title else 0
    legend, bottom = _legend(plot, top + height + 4)
    size = {"width": str(_WIDTH), "height": str(bottom), "viewBox": f"0 0 {_WIDTH} {bottom}"}
    style = {"font-family": _FONT, "font-size": str(_FONT_SIZE)}
    root = Element("svg", size | style, xmlns="http://www.w3.org/2000/svg")
    SubElement(root, "rect", width="100%", height="100%", fill="#fff")
    body = chart.to_svg_group(_WIDTH, height)
    body.set("transform", f"translate(0 {top})")
    root.extend([body, legend])
    # Above the axis: beside it, leather's title runs into the ticks.
    SubElement(root, "text", x="14", y="12", fill=theme.label_color).text = plot.y.title
    return tostring(root, encoding="unicode")


def _legend(plot: Plot, top: int) -> tuple[Element, int]:
    legend, x, y = Element("g", fill=INK), 14, top + 2
    for mark in (each for each in plot.marks if each.name):
        key = 24 if mark.shape == "line" else 14
        width = key + round(len(mark.name) * _WIDEST_CHARACTER) + 10
        if x + width > _WIDTH:
            x, y = 14, y + _LEGEND_ROW
        if mark.shape == "line":
            stroke = {"stroke-width": "2", "stroke-dasharray": mark.dash or "none"}
            SubElement(legend, "path", stroke, d=f"M{x} {y - 4}h20", stroke=mark.colour)
        elif mark.shape == "dots":
            SubElement(legend, "circle", cx=str(x + 5), cy=str(y - 4), r="3", fill=mark.colour)
        else:
            SubElement(legend, "path", d=f"M{x} {y - 9}h10v10h-10z", fill=mark.colour)
        SubElement(legend, "text", x=str(x + key), y=str(y)).text = mark.name
        x += width
    return legend, y + 8 if len(legend) else top
