"""The report in headless Chromium."""

import attrs
import pytest
from chain_pages import chain_result, rollout_result
from chromium import launched
from risk_support import facility_result, link_result, nearest_site_result, result_of, scattered

from rfldp_core import NONE, Plan, Response
from rfldp_core.report import palette, write_report

HOSTILE = "</script><b>"
PLACES = {
    "geographic": True,
    "customer_coordinates": [[47, -120], [45, -110], [30, -95], [41, -75]],
    "site_coordinates": [[38, -85], [41, -115], [34, -100], [44, -95]],
}


@pytest.fixture(scope="module")
def browser():
    with launched() as browser:
        yield browser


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
    return page.inner_text(".tip")


def point_at_customer(page, customer):
    page.locator(".frame").scroll_into_view_if_needed()
    x, y = page.evaluate(f"map.at.customers[{customer}]")
    page.locator(".frame").hover(position={"x": x, "y": y})
    return " ".join(page.inner_text(".tip").split())


def colour_of_customer(page, customer):
    pixel = page.evaluate(f"""() => {{
        const ratio = map.painter.canvas.width / map.view.width;
        const [x, y] = map.at.customers[{customer}].map((at) => at * ratio);
        const pen = new OffscreenCanvas(1, 1).getContext("2d");
        pen.drawImage(map.painter.canvas, -Math.floor(x), -Math.floor(y));
        return [...pen.getImageData(0, 0, 1, 1).data];
    }}""")
    return f"#{bytes(pixel[:3]).hex()}"


def test_ids_appear_as_text(visit):
    customers = [HOSTILE, "<!--<script>", "\"'&amp;{{ 1 }}", "東京\u2028$x$"]
    sites = ["<b>Hub", f"{HOSTILE}N", "</svg><b>", "Shut"]
    page = visit(facility_result(name=HOSTILE, customer_ids=customers, site_ids=sites, **PLACES))
    assert page.inner_text("h1") == HOSTILE
    assert page.locator("#assignments td:first-child").all_text_contents() == customers
    for part in ("#answer", ".names", "#sites", "#state", "#failures"):
        assert f"{HOSTILE}N" in page.text_content(part)
    assert point_at(page, "[data-site='1']").startswith(f"{HOSTILE}N")
    assert page.locator("b").count() == 0


def test_hover_zoom_and_layers(visit):
    page = visit(facility_result(**PLACES))
    assert "Failures add, on average 34" in " ".join(point_at(page, "[data-site='1']").split())
    assert point_at_customer(page, 3).startswith("d Demand 40 Served by Hub")
    assert colour_of_customer(page, 3) == palette.RELIABLE_COLOUR

    def marker():
        page.evaluate("new Promise(requestAnimationFrame)")
        return page.locator("[data-site='2'] .symbol").bounding_box()

    whole = marker()
    page.get_by_label("Zoom in").click()
    zoomed = marker()
    assert zoomed["y"] > whole["y"]
    assert zoomed["width"] == pytest.approx(whole["width"], abs=0.5)
    page.drag_and_drop(".frame", ".frame", target_position={"x": 100, "y": 100})
    assert marker()["x"] < zoomed["x"]
    page.get_by_label("Show everything").click()
    assert marker() == pytest.approx(whole)

    page.uncheck("[data-layer=customers]")
    assert colour_of_customer(page, 3) != palette.RELIABLE_COLOUR


def test_picking_a_failure_or_today_redraws_the_map(visit):
    page = visit(facility_result(**PLACES, current_site=["Hub", "Hub", "Shut", "Hub"]))
    assert {"North new", "Shut closes"} <= set(page.locator(".names text").all_text_contents())
    assert colour_of_customer(page, 0) == palette.UNRELIABLE_COLOUR
    page.click("[data-failure='0']")
    assert page.inner_text("#response") == "2 customers move to Hub."
    assert page.get_attribute(".sites .failed", "data-site") == "1"
    assert colour_of_customer(page, 0) == palette.GREEN
    assert "a North Hub 10" in " ".join(page.locator("#moves td").all_text_contents())
    page.select_option("#state", "today")
    assert page.locator(".sites .failed").count() == 0
    assert colour_of_customer(page, 0) == palette.RELIABLE_COLOUR
    page.click("#list-moved")
    assert page.locator("#assignments td:first-child").all_inner_texts() == ["a", "b", "c"]


def test_an_event_redraws_the_map(visit):
    flood = {"id": "Flood", "share": 0.1, "sites": {"North": 1}}
    problem = facility_result(**PLACES).problem.replace(
        model="events", failure_probability=0, extras={"events": [flood]}
    )
    response = Response(event="Flood", customer=[0, 1], site=[0, 2])
    plan = Plan(design=[1, 2, 2, 0], site=[1, 1, 2, 0], responses=[response])
    page = visit(result_of(problem, plan))
    assert "Flood 36.5" in " ".join(page.inner_text("#failures tbody").split())
    page.select_option("#state", label="Flood")
    assert page.inner_text("#response") == "2 customers move to South and Hub."
    assert point_at_customer(page, 1).endswith("Now 20 from South")


def test_shares_and_lost_demand(visit):
    problem = facility_result(**PLACES).problem.replace(split_demand=True, lost_demand_cost=20)
    plan = Plan(
        design=[1, 2, 0, 0],
        customer=[0, 0, 1, 2, 3],
        site=[0, 1, 0, 0, NONE],
        share=[0.25, 0.75, 1, 1, 1],
    )
    page = visit(result_of(problem, plan))
    rows = [row.split() for row in page.locator("#assignments tbody tr").all_inner_texts()]
    assert rows[1][:5] == ["a", "North", "none", "75%", "7.50"]
    assert rows[4] == ["d", "not", "served", "100%", "40.00", "-", "800.00"]
    assert "75% from North" in point_at_customer(page, 0)
    assert "Not served" in point_at_customer(page, 3)


def test_sites_answer_to_clicks_and_keys_and_keep_the_focus(visit):
    page = visit(facility_result(**PLACES))
    page.evaluate("""() => {
        window.picked = [];
        const onSite = (site) => { picked.push(site); live.show(data.plan); };
        const live = new NetworkMap(byId("network"), data.base, { onSite });
    }""")
    page.click("[data-site='3']")
    page.focus("[data-site='0']")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    assert page.evaluate("picked") == [3, 0, 0]


def test_a_link_plan_shows_its_transfers_and_links(visit):
    page = visit(link_result(**PLACES | {"site_coordinates": PLACES["site_coordinates"][:3]}))
    assert point_at(page, "[data-transfer] polygon").split()[-2:] == ["Amount", "18"]
    links = page.locator("#assignments td:nth-child(3)").all_inner_texts()
    assert links == ["rail", "barge", "safe link", ""]


def test_search_reaches_rows_that_are_not_shown_yet_on_a_phone(visit):
    page = visit(nearest_site_result(scattered(1500, 40)), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#assignments tbody tr").count() == 200
    page.click("#more")
    assert page.locator("#assignments tbody tr").count() == 1200
    page.fill("#search", "c1499")
    assert page.locator("#assignments td:first-child").all_inner_texts() == ["C1499"]


def test_a_crowded_map_follows_a_drag_and_is_then_painted_afresh(visit):
    page = visit(nearest_site_result(scattered(700, 9)))
    page.get_by_label("Zoom in").click()
    at_rest = "map.painter.painted.key === map.view.key"
    page.wait_for_function(at_rest)
    before = page.locator("[data-site='0'] .symbol").bounding_box()
    page.evaluate("map.view.moveBy(40, 0), new Promise(requestAnimationFrame)")
    for _ in ("moving", "at rest"):
        after = page.locator("[data-site='0'] .symbol").bounding_box()
        assert after["x"] - before["x"] == pytest.approx(40, abs=0.5)
        page.wait_for_function(at_rest)


def test_without_a_map(visit):
    page = visit(facility_result())
    assert page.inner_text("#found") == "4 of 4 customers"
    page.click("[data-failure='0']")
    assert "b North Hub 20" in " ".join(page.inner_text("#moves").split())


def test_without_a_plan(visit):
    page = visit(attrs.evolve(facility_result(**PLACES), plan=None))
    assert "not opened" in point_at(page, "[data-site='0']")


def lane_widths(page):
    lanes = page.locator(".lanes .supply path:first-child").all()
    return [float(lane.get_attribute("stroke-width")) for lane in lanes]


@pytest.mark.slow
def test_a_chain_by_product_and_with_a_plant_down(visit):
    page = visit(chain_result())
    assert page.locator(".sites :is(.plant, .hub) polygon").count() == 3
    assert page.evaluate("map.at.customers.length") == 2
    assert "Demand, cold 365 units Served by West" in point_at_customer(page, 0)
    assert lane_widths(page) == pytest.approx([9, 6.5, 6.5, 4])
    page.get_by_role("button", name="cold", exact=True).click()
    assert lane_widths(page) == pytest.approx([6.5])
    assert page.locator(".sites .aside").count() == 2
    page.get_by_role("button", name="Dairy goes down").click()
    assert page.locator("#short td").all_inner_texts() == ["Avon", "cold", "1", "100%"]
    assert point_at_customer(page, 0).endswith("Now lost 365 units")


@pytest.mark.slow
def test_the_map_and_the_assignments_step_through_the_periods_on_a_phone(visit):
    page = visit(rollout_result(), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    served_by = page.locator("#assignments tbody tr:last-child td:nth-child(4)")
    assert (served_by.inner_text(), len(lane_widths(page))) == ("West", 3)
    page.click("#network .choice button:text('2028')")
    assert (served_by.inner_text(), len(lane_widths(page))) == ("East", 4)
    assert "East new" in page.locator(".names text").all_text_contents()
    assert page.locator("#rollout .changed").all_inner_texts() == ["opens, standard"]


def test_a_plant_can_go_down_without_a_map_or_any_failure_in_the_data(visit):
    nowhere = dict.fromkeys(("customer_coordinates", "site_coordinates"), float("nan"))
    page = visit(chain_result(**nowhere, primary=1, supply=1))
    page.get_by_role("button", name="Mill goes down").click()
    assert page.locator("#short td:first-child").all_inner_texts() == ["Avon", "Bath"]
