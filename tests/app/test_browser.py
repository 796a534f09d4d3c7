"""The app in headless Chromium."""

import json
import shlex

import openpyxl
import pytest
from chromium import launched
from playwright.sync_api import expect
from puppet import one_site_plan
from support import ROOT, cli

RETAILER = ROOT / "tests" / "data" / "cases" / "retailer.xlsx"
HOSTILE = "<img src=x onerror=alert(1)></script><b>"
PRESS = 120  # ms for which a hand holds the button
PATIENCE = 180_000  # the first solve may have to compile
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with launched() as found:
        yield found


@pytest.fixture
def visit(browser):
    """Open a page. The test fails if it logs more than refusals, or asks for another address."""
    page, logged, requested, addresses = browser.new_page(), [], [], []
    page.set_default_timeout(PATIENCE)
    page.on("console", lambda message: logged.append(message.text))
    page.on("pageerror", lambda error: logged.append(str(error)))
    page.on("request", lambda request: requested.append(request.url))

    def open_page(app, width=1366, height=768):
        addresses.append(app.address)
        page.set_viewport_size({"width": width, "height": height})
        page.goto(app.address)
        return page

    yield open_page
    page.close()
    assert [text for text in logged if "400 (Bad Request)" not in text] == []
    assert [url for url in requested if not url.startswith(tuple(addresses))] == []


def settled(page, *changes):
    """The expected cost, once the answer to just these changes is final."""
    expect(page.locator("#changes li:not(.note) span")).to_have_text(list(changes))
    page.wait_for_selector("#screen-plan[data-state=final]")
    return page.inner_text("#cards dd").removeprefix("EUR ")


def drop(page, tables):
    page.wait_for_selector("#examples button")
    page.evaluate(
        """(files) => {
          const dataTransfer = new DataTransfer();
          for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [[name, content.decode()] for name, content in tables],
    )


def save(page, control, folder):
    with page.expect_download() as started:
        control.click()
    started.value.save_as(folder / started.value.suggested_filename)
    return folder / started.value.suggested_filename


def objective(*arguments):
    return json.loads(cli("solve", *arguments, "--gap", "0", "--json").stdout)["objective"]


def test_a_workbook_goes_from_upload_to_download_at_the_commands_costs(launch, visit, tmp_path):
    page = visit(launch(gap="0"))
    page.set_input_files("#files", RETAILER)
    stores = page.get_by_role("region", name="Stores")
    expect(stores.get_by_role("row").filter(has_text="City")).to_contain_text("Paris, Lyon")
    expect(page.locator("#verdict")).to_contain_text("Not ready")
    for meaning, verdict in (("ignored", "no column demand"), ("demand", "what lanes cost")):
        page.get_by_label("Stores: Pallets per year is read as").select_option(meaning)
        expect(page.locator("#messages .fault").first).to_contain_text(verdict)
    page.locator(".needed #setting-cost_per_distance").fill("0.12")
    mapping = save(page, page.get_by_text("Save the mapping"), tmp_path)
    expect(page.locator("#verdict")).to_contain_text("Ready: 300 customers and 17 candidate sites")
    page.click("#solve")
    base = objective(RETAILER, "--mapping", mapping)
    assert settled(page) == f"{base:,.0f}"

    marker = page.locator("#network .unreliable[data-site]").first
    marker.click(force=True)
    site = page.inner_text("#site-name")
    page.click("#site-menu [data-key=close]")
    closed = objective(RETAILER, "--mapping", mapping, "--close", site)
    assert settled(page, f"Close {site}") == f"{closed:,.0f}" != f"{base:,.0f}"
    expect(page.locator("#difference")).to_contain_text(site)
    page.fill("#scenario-name", "One fewer")
    page.keyboard.press("Enter")
    expect(page.locator("#kept-count")).to_have_text("1")

    page.reload()
    assert settled(page, f"Close {site}") == f"{closed:,.0f}"
    page.get_by_role("link", name="Compare").click()
    expect(page.locator("#figures thead th")).to_have_text(
        ["Scenario", "today", "base", "One fewer"]
    )
    costs = page.locator("#figures tr", has_text="Expected cost").first.locator("td")
    assert costs.all_inner_texts()[1:] == [f"{base:,.0f}", f"{closed:,.0f}"]

    card = page.get_by_role("region", name="One fewer")
    workbook = save(page, card.get_by_text("Workbook"), tmp_path)
    assert dict(row[:2] for row in openpyxl.load_workbook(workbook)["summary"].values)[
        "objective"
    ] == pytest.approx(closed)
    assert f"{closed:,.2f}" in save(page, card.get_by_text("Report"), tmp_path).read_text("utf-8")
    assert openpyxl.load_workbook(save(page, page.get_by_text("Download the workbook"), tmp_path))
    repeated = json.loads(cli(*shlex.split(page.inner_text("#command"))[1:], "--json").stdout)
    assert [row["objective"] for row in repeated[1:]] == pytest.approx([base, closed])


def test_after_rapid_clicks_no_answer_is_older_than_one_already_shown(
    launch, visit, tables, tmp_path
):
    for name, content in tables:
        (tmp_path / name).write_bytes(content.replace(b"East,", b"West,40,1,1\nEast,"))
    page = visit(launch(tmp_path, gap="0"))
    settled(page)
    page.evaluate("""async () => {
      const { state, watch } = await import("./static/link.js");
      window.tickets = [];
      watch(["answer"], () => tickets.push(state.answer.ticket));
      const menus = document.querySelectorAll("#panel-sites select");
      for (const verb of ["close", "open", "close", "free", "close"]) {
        for (const menu of [...menus].slice(0, 3)) {
          menu.value = verb;
          menu.dispatchEvent(new Event("change"));
        }
      }
      document.querySelector("#undo").click();
      menus[3].value = "open";
      menus[3].dispatchEvent(new Event("change"));
    }""")
    first, second, _, fourth = page.locator("#panel-sites tbody th").all_text_contents()[:4]
    shown = settled(page, f"Close {first}", f"Close {second}", f"Open {fourth}")
    cost = objective(tmp_path, "--close", first, "--close", second, "--open", fourth)
    assert float(shown) == pytest.approx(cost, abs=0.005)
    tickets = page.evaluate("tickets")
    assert tickets == sorted(tickets)


def test_it_works_by_keyboard_at_a_tablets_width(launch, visit, tables):
    page = visit(launch(), width=768, height=1024)

    def reach(selector):
        for _ in range(60):
            if page.evaluate("(wanted) => document.activeElement.matches(wanted)", selector):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {selector}")

    def fits():
        return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    drop(page, tables)
    page.wait_for_selector(".sheet")
    assert fits()
    reach("#solve")
    page.keyboard.press("Enter")
    assert settled(page) == "22"
    reach('[data-site="0"]')
    for key in ("Enter", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    assert settled(page, "Close South") != "22"
    assert page.evaluate("document.activeElement.dataset.site") == "0"
    reach("#field-max_sites")
    page.keyboard.type("0\n")
    settled(page, "Close South", "Most sites: 0")
    expect(page.locator("#obstacle")).to_be_visible()
    reach("#retreat")
    page.keyboard.press("Enter")
    settled(page, "Close South")
    expect(page.locator("#field-max_sites")).to_have_value("")
    assert fits()
    reach("#scenario-name")
    page.keyboard.type("No South\n")
    reach("nav [href='#compare']")
    page.keyboard.press("Enter")
    expect(page.locator("#figures thead th")).to_have_text(["Scenario", "base", "No South"])
    assert fits()


def test_any_other_setting_is_chosen_from_a_menu(launch, visit, tables):
    page = visit(launch(gap="0"))
    drop(page, tables)
    page.locator("#understood").get_by_label("Other setting").select_option("closing_cost")
    page.keyboard.type("3\n")
    page.click("#solve")
    assert settled(page) == "28"
    page.locator("#fields").get_by_label("Other setting").select_option("scale:closing_cost")
    page.keyboard.type("100\n")
    assert settled(page, "Change in closing cost: +100%") == "34"
    page.reload()
    expect(page.get_by_label("Change in closing cost").last).to_be_visible()
    page.fill("#field-service_share", "50")
    page.keyboard.press("Enter")
    expect(page.locator("#half-filled")).to_contain_text("Fill in “Within a distance of” too.")
    page.fill("#field-service_distance", "5")
    page.keyboard.press("Enter")
    service = "Serve at least 50% within a distance of 5"
    assert settled(page, "Change in closing cost: +100%", service) == "34"


def test_users_text_stays_text(launch, visit, tables):
    customers, sites, settings = (content.decode() for _, content in tables)
    page = visit(launch())
    drop(
        page,
        [
            ("customers.csv", customers.replace("Avon", HOSTILE).encode()),
            ("sites.csv", sites.replace("South", HOSTILE).encode()),
            ("settings.csv", f"{settings}name,{HOSTILE}\nunit,{HOSTILE}\n".encode()),
            ("<b>x.csv", f"{HOSTILE}\n{HOSTILE}\n".encode()),
        ],
    )
    expect(page.locator("#understood")).to_contain_text(HOSTILE)
    page.click("#solve")
    settled(page)
    page.locator('[data-site="0"]').press("Enter")
    expect(page.locator("#site-name")).to_have_text(HOSTILE)
    page.click("#site-menu [data-key=open]")
    settled(page, f"Open {HOSTILE}")
    page.fill("#scenario-name", HOSTILE)
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Compare").click()
    expect(page.locator("#figures thead th").last).to_have_text(HOSTILE)
    assert page.inner_text("#name") == HOSTILE
    assert page.locator("img, b, body script").count() == 0


def test_a_click_counts_though_a_better_plan_arrives_while_it_is_pressed(puppet, visit):
    app, solver = puppet
    page = visit(app)
    problem, run, _ = solver.next_run()

    def press_during_news(selector, site):
        page.hover(selector, force=True)
        page.mouse.down()
        run.tracker.offer_plan(one_site_plan(problem, site))
        app.wait(lambda state: (state["answer"] or {}).get("cost") == run.tracker.objective)
        page.wait_for_timeout(PRESS)
        page.mouse.up()

    press_during_news('[data-site="2"]', 2)
    expect(page.locator("#site-name")).to_have_text("East")
    press_during_news('[data-site="0"]', 1)
    expect(page.locator("#site-name")).to_have_text("South")
    press_during_news("#site-menu [data-key=open]", 0)
    expect(page.locator("#changes span")).to_have_text(["Open South"])

    problem, run, _ = solver.next_run()
    run.tracker.offer_plan(one_site_plan(problem, 0))
    double_click(page, "#stop", lambda: settled(page, "Open South"))
    assert app.look()["undo"] == "Stop"


def double_click(page, selector, meanwhile):
    """The page has answered the first click by the time of the second."""
    page.locator(selector).first.hover()
    for count in (1, 2):
        page.mouse.down(click_count=count)
        page.wait_for_timeout(PRESS)
        page.mouse.up(click_count=count)
        page.wait_for_selector("body:not(.waiting)")
        meanwhile()


def test_the_fields_show_what_is_solved_and_ctrl_z_undoes_the_last_action(solved, visit):
    page = visit(solved)
    field = page.locator("#field-min_sites")
    for text in ("2", "few"):
        field.fill(text)
        field.press("Enter")
    expect(page.locator("#message")).to_contain_text("'few'")
    expect(field).to_have_value("2")
    field.press("Control+z")
    expect(page.locator("#message")).to_be_hidden()
    field.press_sequentially("7")
    field.press("Control+z")
    assert (field.input_value(), settled(page, "Fewest sites: 2")) == ("2", "38")
    field.press("Control+z")
    assert (settled(page), field.input_value()) == ("22", "")

    solved.do("fill", texts={"min_sites": "2", "max_sites": "3"})
    settled(page, "Fewest sites: 2", "Most sites: 3")
    double_click(page, "#changes button", lambda: settled(page, "Most sites: 3"))


@pytest.mark.parametrize(("width", "height"), [(1280, 800), (390, 844)])
def test_what_matters_stays_in_view(solved, visit, tables, width, height):
    def in_view(selector):
        box = page.locator(selector).first.bounding_box()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return box["x"] >= 0 and box["y"] >= 0 and box["y"] + box["height"] <= height

    solved.do("adjust", texts={"model": "events", "currency": "EUR", "cost_per_distance": "1e7"})
    for most in range(1, 9):
        solved.do("keep", name=f"A rather long name {most}")
    page = visit(solved, width, height)
    settled(page)
    assert page.locator("#cards dd").first.evaluate("cost => cost.scrollWidth <= cost.clientWidth")
    page.click("#tab-failures", delay=PRESS)
    (tick := page.locator("#panel-failures input").last).scroll_into_view_if_needed()
    before = tick.bounding_box()
    tick.click(delay=PRESS)
    expect(page.locator("#failure")).to_contain_text("goes down")
    assert (tick.bounding_box(), in_view("#failure")) == (before, True)

    page.get_by_role("link", name="Compare").click(delay=PRESS)
    page.get_by_text("Rename").first.click(delay=PRESS)
    page.keyboard.type("First\n")
    expect(page.locator("#figures thead th").nth(2)).to_have_text("First")
    page.locator("#figures").scroll_into_view_if_needed()
    page.locator("#figures").evaluate("box => box.scrollTo(9999, 0)")
    assert in_view("#figures tbody tr:not(.group) th")

    page.get_by_role("link", name="Projects").click(delay=PRESS)
    drop(page, [(name, content.replace(b",0\n", b",none\n")) for name, content in tables])
    page.get_by_text("Replace the data").click(delay=PRESS)
    expect(page.locator("#notice")).to_contain_text("Carried over")
    assert in_view("#messages .fault")
    assert in_view(".sheet td select")
