"""How fast `rfldp app` answers a click, and how smoothly its map pans, in headless Chromium.

python benchmarks/app.py [--clicks N] [--dry-run]
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager

from playwright.sync_api import sync_playwright
from recording import DOCS, INSTANCES, machine, record, table

RETAILER = DOCS.parent / "tests" / "data" / "cases" / "retailer.xlsx"
CLICKED = [
    [RETAILER, "--set", "cost_per_distance=0.12"],
    [INSTANCES / "planar-facility-1000x100-1.json"],
    [INSTANCES / "planar-link-1000x100-1.json"],
]
PANNED = INSTANCES / "planar-facility-5000x200-1.json"
GAP = 0.01
FRAMES = 120

# Seconds from the click, if any, to the first frame after a plan within the gap has been drawn.
ANSWERED = """async ([selector, gap]) => {
  const { state } = await import("./static/link.js");
  const frame = () => new Promise(requestAnimationFrame);
  const [before, start] = [selector ? state.question.ticket : -1, performance.now()];
  if (selector) document.querySelector(selector).click();
  const asked = () => state.question?.ticket > before;
  const current = () => asked() && state.answer?.ticket === state.question.ticket;
  const proved = () => ((state.answer.final ? state.answer.gap : state.progress.gap) ?? 1) <= gap;
  while (!(current() && (state.answer.final || proved()))) await frame();
  await frame();
  await frame();
  return state.answer.plan && proved() ? (performance.now() - start) / 1000 : null;
}"""

# Milliseconds between frames, while the pointer drags the map round a circle.
DRAGGED = """async (frames) => {
  const map = document.querySelector("#network .frame"), box = map.getBoundingClientRect();
  const point = (type, turn) => map.dispatchEvent(new PointerEvent(type, {
    bubbles: true, pointerId: 1,
    clientX: box.x + box.width / 2 + 150 * Math.cos(turn),
    clientY: box.y + box.height / 2 + 150 * Math.sin(turn),
  }));
  const times = [];
  point("pointerdown", 0);
  for (let step = 0; step <= frames; step++) {
    point("pointermove", step / 10);
    times.push(await new Promise(requestAnimationFrame));
  }
  point("pointerup", frames / 10);
  return times.slice(1).map((time, index) => time - times[index]);
}"""


@contextmanager
def opened(browser, *arguments):
    command = [sys.executable, "-m", "rfldp_core", "app", "--no-browser", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        tempfile.TemporaryDirectory() as projects,
        subprocess.Popen(command, env=os.environ | {"RFLDP_DATA_DIR": projects}, **pipes) as app,
    ):
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        try:
            page.goto(app.stdout.readline().decode().strip())
            yield page
        finally:
            page.close()
            app.terminate()


def settle(page):
    page.evaluate("document.querySelector('#stop').click()")
    page.wait_for_selector("#screen-plan[data-state=final]")


def click_row(browser, arguments, clicks):
    """Each click closes another of the first plan's sites, and is taken back."""
    with opened(browser, *arguments) as page:
        page.evaluate(ANSWERED, [None, GAP])
        settle(page)
        markers = page.locator("#network [data-site]:not(.closed)").all()
        sites = sorted(int(marker.get_attribute("data-site")) for marker in markers)
        seconds = []
        for site in sites[:: max(len(sites) // clicks, 1)][:clicks]:
            page.locator(f'#network [data-site="{site}"]').press("Enter")
            seconds.append(page.evaluate(ANSWERED, ["#site-menu [data-key=close]", GAP]))
            page.evaluate(ANSWERED, ["#reset", GAP])
            settle(page)
    if None in seconds:
        raise SystemExit(f"{arguments[0]}: a click ended without a plan within {GAP:.0%}")
    figures = (f"{figure(seconds):.2f}" for figure in (statistics.median, max))
    return [f"`{arguments[0].name}`", len(seconds), *figures]


def panning(browser):
    with opened(browser, PANNED) as page:
        page.wait_for_selector("#network [data-site]:not(.closed)", timeout=120_000)
        settle(page)
        page.click("#network [aria-label='Zoom in']")
        page.wait_for_timeout(1500)  # for the work that follows a solve
        gaps = page.evaluate(DRAGGED, FRAMES)
    return (
        f"Dragging the map of `{PANNED.name}` (5,000 customers) draws "
        f"{1000 / statistics.mean(gaps):.0f} frames a second; the slowest of {FRAMES} frames "
        f"takes {max(gaps):.0f} ms."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clicks", type=int, default=5, help="sites to close in each instance")
    parser.add_argument("--dry-run", action="store_true", help="print, and leave the docs alone")
    arguments = parser.parse_args()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
            args=["--disable-gpu", "--disable-background-networking", "--disable-component-update"],
        )
        rows = [click_row(browser, each, arguments.clicks) for each in CLICKED]
        smoothness = panning(browser)
    text = (
        f"{table(['Instance', 'Clicks', 'Median, s', 'Slowest, s'], rows)}\n\n{smoothness} "
        f"Chromium ran without a GPU, and shared {machine()} with the solver."
    )
    if arguments.dry_run:
        print(text)
    else:
        record("app.md", "app", text)


if __name__ == "__main__":
    main()
