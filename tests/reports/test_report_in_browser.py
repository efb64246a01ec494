"""The report in headless Chromium, with column names that would break a careless page."""

import re
from pathlib import Path

import numpy as np
import pytest
from explained_models import fitted_pair

import earthpress
from earthpress.reports import write_report

NAMES, TARGET, UNIT = ("</script><b id=leak>", 'a"b $x_$'), "<!--<script>", "<i id=leak>"


@pytest.fixture(scope="module")
def model():
    return fitted_pair(NAMES, TARGET, UNIT)[0]


@pytest.fixture(scope="module")
def opened(tool, model, tmp_path_factory):
    """Yield the page, and the requests and errors it has made."""
    from playwright.sync_api import sync_playwright

    executable = tool("chromium", "chromium-browser", "google-chrome")
    path = write_report(model, tmp_path_factory.mktemp("report") / "report.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        page, events = browser.new_page(offline=True), []
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url[:80]))
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.goto(path.as_uri())
        yield page, events
        browser.close()


def calculate(page, *values):
    for field, value in zip(page.locator("#calculator input").all(), values, strict=True):
        field.fill(str(value))
    return page.inner_text("#calculator output"), page.inner_text("#calculator dd small")


def test_the_page_loads_whole_with_no_request_and_no_error(opened):
    page, events = opened
    assert events == []
    assert page.evaluate("document.images.length > 10 && [...document.images].every(i => i.naturalWidth > 0)")


def test_names_stay_text(opened):
    page, _ = opened
    assert page.locator("#leak").count() == 0
    assert page.locator("#calculator label span").all_inner_texts() == [f"{name} [{UNIT}]" for name in NAMES]
    assert page.inner_text("#calculator dt") == f"{TARGET} [kPa]"


@pytest.mark.parametrize("case", [(0.7, 0.2), (1, 0), (0.123456, 0.1)])
def test_the_calculator_agrees_with_predict(opened, model, case):
    value, interval = calculate(opened[0], *case)
    low, _, high = interval.split()[-3:]
    expected = model.predict([case]).loc[0, [TARGET, f"{TARGET}_low", f"{TARGET}_high"]]
    half_width = np.ptp(expected) / 2
    assert [float(value), float(low), float(high)] == pytest.approx(expected.tolist(), abs=half_width / 20)
    assert len(value) <= len("2.055")  # down to the second digit of a half width of 1 %
    assert not opened[0].is_visible("#calculator-warning")


@pytest.mark.parametrize(
    ("case", "reason"), [((1.5, 0), "0 to 1"), ((0.2, 0.7), "first input is the larger")]
)
def test_the_calculator_warns_out_of_range_and_gives_no_interval(opened, case, reason):
    assert "extrapolated" in calculate(opened[0], *case)[1]
    assert opened[0].is_visible("#calculator-warning")
    assert reason in opened[0].inner_text("#calculator-warning")


@pytest.mark.parametrize("typed", ["", "0,2", "0x0"])
def test_a_field_that_holds_no_plain_number_is_not_guessed_at(opened, typed):
    assert calculate(opened[0], 0.5, typed) == ("–", "")
    assert (
        opened[0].inner_text("#calculator-warning")
        == f"Give a number for {NAMES[1]}, with a point for decimals."
    )


def test_the_demos_report_opens_with_its_wall_and_formula_and_prints_on_six_pages(opened, tmp_path):
    short = earthpress.load(Path(__file__).parents[1] / "fixtures" / "short_hunchback.epm")
    path = write_report(earthpress.load("hunchback"), tmp_path / "demo.html", others=[short])
    page = opened[0].context.browser.new_page()
    page.goto(path.as_uri())
    assert all(word in page.inner_text("#section-1") for word in ("Active", "suction", "Thottoth"))
    assert page.locator("#section-1 img").count() == 1 and "tanh" in page.inner_text(".typeset")
    assert 4 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 6


@pytest.mark.parametrize(("media", "width"), [("screen", 360), ("print", 680)])
def test_nothing_overflows_a_phone_or_a_sheet_of_a4(opened, media, width):
    page, _ = opened
    page.emulate_media(media=media)
    page.set_viewport_size({"width": width, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= width
