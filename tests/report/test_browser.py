"""The page in real Chromium."""

import shutil
from contextlib import contextmanager

import pytest

pytestmark = pytest.mark.browser

FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
ALWAYS = {
    *("distribution", "survival", "marginal_recovery", "heat_map", "recovery_curve"),
    *("lra_by_method", "lgd_by_year", "buckets", "lgd_waterfall"),
    *("in_default", "in_default_methods"),
}
FULL = {
    *("recovery_indicator", "backtest", "macro", "downturn_windows", "path_errors"),
    *("powerstat", "rwa_bridge", "link_years", "link_forms"),
}
# The charts that have no size, no mark, or a mark or label outside their frame.
BADLY_DRAWN = """() => [...document.querySelectorAll("svg")].filter((svg) => {
    const frame = svg.getBoundingClientRect(), parts = [...svg.querySelectorAll(".series, text")];
    const isInside = (part) => {
        const box = part.getBoundingClientRect();
        return box.left > frame.left - 1 && box.right < frame.right + 1
            && box.top > frame.top - 1 && box.bottom < frame.bottom + 1;
    };
    const isDrawn = (series) => series.getBBox().width + series.getBBox().height > 0;
    return frame.width < 250 || ![...svg.querySelectorAll(".series")].some(isDrawn)
        || !parts.filter((part) => part.textContent || isDrawn(part)).every(isInside);
}).map((svg) => svg.parentNode.ariaLabel)"""
SPILLS_OVER = "document.documentElement.scrollWidth > innerWidth"


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    assert program, "These tests need Chromium on PATH."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def opened(browser, result):
    """Fails on any console message, error, dialog or request."""
    page, address, heard = browser.new_page(), (result / "report.html").as_uri(), []
    page.set_viewport_size({"width": 1280, "height": 800})
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: heard.append(str(what)))
    page.on("request", lambda request: heard.append(request.url))
    page.goto(address)
    yield page
    page.close()
    assert heard == [address]


@pytest.mark.parametrize(
    ("result", "expected"),
    [
        ("demo_result", ALWAYS | FULL),
        ("bare_result", ALWAYS),
        ("scored_result", ALWAYS | {"rwa_bridge", "lgd_trend", "rwa_trend"}),
    ],
)
def test_every_chart_is_drawn_without_an_error_or_a_request(browser, request, result, expected):
    with opened(browser, request.getfixturevalue(result)) as page:
        assert page.locator("#table-summary").bounding_box()["width"] <= 1240
        drawn = page.eval_on_selector_all(".chart:has(svg)", "all => all.map((each) => each.id)")
        assert {name.removeprefix("chart-") for name in drawn} >= expected
        assert page.evaluate(BADLY_DRAWN) == []
        for name in ("#final-lgd", "#rwa", "#basis"):
            assert page.locator(name).bounding_box()["y"] < 800
        page.set_viewport_size({"width": 390, "height": 800})
        assert not page.evaluate(SPILLS_OVER)


def test_print_shows_every_segment_and_every_folded_table(browser, demo_result):
    with opened(browser, demo_result) as page:
        figures, folded = (
            page.locator("#waterfall figure:visible"),
            page.locator("#table-validation"),
        )
        page.select_option("#segment", label="mortgage")
        assert figures.locator("figcaption").all_inner_texts() == ["mortgage"]
        assert not folded.is_visible()
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert figures.count() == 3 and folded.is_visible()
        # The width of A4, landscape, within its margins.
        page.set_viewport_size({"width": 1031, "height": 700})
        assert not page.evaluate(SPILLS_OVER)
