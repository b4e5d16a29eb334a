"""The pages in a real browser."""

import os
import shutil

import pytest

from builders import STUDY, source, write_study
from drainfit import calibrate, reports, scenarios, study

NAME = "<script>alert(1)</script>" + "_long" * 12
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    program = os.environ.get("DRAINFIT_BROWSER") or next(filter(None, map(shutil.which, names)), None)
    if not program:
        pytest.skip("needs Chromium on the PATH, or the path of Chrome or Edge in DRAINFIT_BROWSER")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    flow = "date,flow (mm)\n" + "".join(
        f"{y}-{m:02}-01,{5 * m}\n" for y in (2020, 2021) for m in range(1, 13)
    )
    extra = source("flow.csv", "drain_flow", "flow", 'interval = "month"')
    extra += "[calibration]\nvalidation = 2021\neffort = 0.1\n"
    path = write_study(folder, extra, STUDY.replace("plots.A", f'plots."{NAME}"'), days=731, flow=flow)
    reports.write(calibrate.fit(study.load(path)), folder / "results")
    reports.write_records(study.read_records(path), folder / "results")
    reports.write_comparison(scenarios.compare(study.load(path)), folder / "results")
    return folder / "results"


def open_page(browser, path):
    """The page at a phone's width, and everything that it logged, asked for or popped up."""
    page, events = browser.new_page(viewport={"width": 400, "height": 800}), []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
    page.goto(path.as_uri())
    return page, events


@pytest.mark.parametrize("name", ["report.html", "records.html", "scenarios.html"])
def test_a_page_is_silent_offline_and_fits_a_phone(browser, results, name):
    page, events = open_page(browser, results / name)
    for summary in page.locator("summary").all():
        summary.click()
    assert events == [(results / name).as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert min(page.evaluate("[...document.images].map(image => image.naturalWidth)")) > 400


def test_a_reader_can_get_to_one_year(browser, results):
    page, _ = open_page(browser, results / "report.html")
    assert page.get_by_role("heading", name=f"Plot {NAME}").count() == 1
    whole = page.locator("img.view:visible").get_attribute("src")
    page.locator("label", has_text="2021").click()
    assert page.locator("img.view:visible").get_attribute("alt").endswith(": 2021")
    assert page.locator("img.view:visible").get_attribute("src") != whole
