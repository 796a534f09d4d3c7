"""The report in headless Chromium."""

import os
import shutil

import attrs
import pytest
from playwright.sync_api import sync_playwright
from risk_support import facility_result, link_result, nearest_site_result, scattered

from rfldp_core.report import write_report

HOSTILE = "</script><b>"
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
PLACES = {
    "geographic": True,
    "customer_coordinates": [[47, -120], [45, -110], [30, -95], [41, -75]],
    "site_coordinates": [[38, -85], [41, -115], [34, -100], [44, -95]],
}


@pytest.fixture(scope="module")
def browser():
    found = shutil.which("chromium") or shutil.which("chromium-browser")
    if found is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up("there is no chromium on PATH; install it to test the report in a browser")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=found, args=QUIET)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a result's report. The test fails if it logs anything or asks for anything else."""
    page, path = browser.new_page(), tmp_path / "plan.html"
    logged, requested = [], []
    page.on("console", lambda message: logged.append(message.text))
    page.on("pageerror", lambda error: logged.append(str(error)))
    page.on("request", lambda request: requested.append(request.url))

    def open_report(result, width=1200):
        write_report(result, path, samples=200)
        page.set_viewport_size({"width": width, "height": 1400})
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert logged == []
    assert requested == [path.as_uri()]


def point_at(page, selector):
    page.locator(selector).hover(force=True)
    return page.inner_text("#tip")


def test_ids_appear_as_text(visit):
    customers = [HOSTILE, "<!--<script>", "\"'&amp;{{ 1 }}", "東京\u2028$x$"]
    sites = ["<b>Hub", f"{HOSTILE}N", "</svg><b>", "Shut"]
    page = visit(facility_result(name=HOSTILE, customer_ids=customers, site_ids=sites, **PLACES))
    assert page.inner_text("h1") == HOSTILE
    assert page.locator("#assignments td:first-child").all_text_contents() == customers
    for part in ("#answer", "#layer-names", "#sites", "#capacity", "#failures"):
        assert f"{HOSTILE}N" in page.text_content(part)
    assert point_at(page, "[data-site='1']").startswith(f"{HOSTILE}N")
    assert page.locator("b").count() == 0


def test_hover_zoom_and_layers(visit):
    page = visit(facility_result(**PLACES))
    assert page.locator("#layer-countries path").count() > 3
    assert "Extra cost if it fails 170.00" in " ".join(point_at(page, "[data-site='1']").split())
    dots = page.locator("#layer-customers .reliable").bounding_box()
    page.mouse.move(dots["x"] + dots["width"] / 2, dots["y"] + dots["height"] / 2)
    assert " ".join(page.inner_text("#tip").split()).startswith("d Demand 40 Served by Hub")

    def view():
        return [float(each) for each in page.get_attribute("#canvas", "viewBox").split()]

    whole, marker = view(), page.locator("[data-site='2']").bounding_box()
    page.click("#zoom-in")
    zoomed = view()
    assert zoomed[2] == whole[2] / 2
    assert page.locator("[data-site='2']").bounding_box()["width"] == pytest.approx(
        marker["width"], abs=0.5
    )
    page.drag_and_drop("#canvas", "#canvas", target_position={"x": 100, "y": 100})
    assert view()[0] > zoomed[0]
    page.click("#zoom-reset")
    assert view() == whole

    assert page.is_visible("#layer-backup")
    page.uncheck("[data-layer=backup]")
    assert not page.is_visible("#layer-backup")


def test_a_link_plan_shows_its_transfers_and_links(visit):
    page = visit(link_result(**PLACES | {"site_coordinates": PLACES["site_coordinates"][:3]}))
    assert point_at(page, "[data-transfer] polygon").split()[-2:] == ["Amount", "18"]
    links = page.locator("#assignments td:nth-child(3)").all_inner_texts()
    assert links == ["rail", "barge", "safe link", "direct"]


def test_search_reaches_rows_that_are_not_shown_yet_on_a_phone(visit):
    page = visit(nearest_site_result(scattered(1500, 40)), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#assignments tbody tr").count() == 200
    page.click("#more")
    assert page.locator("#assignments tbody tr").count() == 1200
    page.fill("#search", "c1499")
    assert page.locator("#assignments td:first-child").all_inner_texts() == ["C1499"]


def test_without_a_map(visit):
    assert visit(facility_result()).inner_text("#found") == "4 of 4 customers"


def test_without_a_plan(visit):
    page = visit(attrs.evolve(facility_result(**PLACES), plan=None))
    assert "not opened" in point_at(page, "#layer-closed polygon:first-child")
