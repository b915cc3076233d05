"""The console in Chromium, on the real demo."""

import json
import re
from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium, watched_page
from tests.support.processes import Guidepath
from tests.support.waiting import wait_until

MARKUP = "<img src=x onerror=alert(1)>"
OPERATOR, VIEWER = "operator-0123456789", "viewer-0123456789"

# The demo's own requests keep to the cellar, which leaves the ground floor to the tests:
#   P
#   |
#   A - M - B
PLANT = {
    "name": "works",
    "layout": {
        "map_id": "ground",
        "nodes": [
            {"id": "P", "x": 0, "y": 3, "parking": True},
            {"id": "A", "x": 0, "y": 0},
            {"id": "M", "x": 4, "y": 0},
            {"id": "B", "x": 8, "y": 0},
            {"id": "X", "x": 0, "y": 0, "map_id": "cellar"},
            {"id": "Y", "x": 3, "y": 0, "map_id": "cellar"},
        ],
        "edges": [{"from": start, "to": end, "two_way": True} for start, end in ("PA", "AM", "MB", "XY")],
        "stations": [
            {"id": name, "node": node} for name, node in {MARKUP: "A", "paint": "B", "store": "X", "dock": "Y"}.items()
        ],
    },
    "vehicle_types": {"carrier": {"length": 1.2, "width": 0.8, "clearance": 0.2, "speed": 2.5}},
    "vehicles": [{"id": "agv1", "type": "carrier", "start": "P"}, {"id": "agv2", "type": "carrier", "start": "X"}],
    "flows": [{"from": "store", "to": "dock", "per_hour": 0.001}],
}

# Notes the pixel at which the crate on a vehicle is painted, at every frame, and each text that is painted.
WATCH_CANVAS = """() => {
    window.seen = { crate: [], texts: [] };
    const { fillText } = CanvasRenderingContext2D.prototype;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
        if (!seen.texts.includes(text)) seen.texts.push(text);
        fillText.call(this, text, ...place);
    };
    const canvas = document.getElementById("traffic");
    const cargo = getComputedStyle(document.querySelector(".swatch.cargo")).backgroundColor.match(/\\d+/g).map(Number);
    const look = () => {
        const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const pixel = new Uint32Array(data.buffer).indexOf(new Uint32Array(Uint8Array.of(...cargo, 255).buffer)[0]);
        if (pixel >= 0) seen.crate.push([pixel % width, Math.floor(pixel / width)]);
        requestAnimationFrame(look);
    };
    look();
}"""


@contextmanager
def demo(folder, port=0, **settings):
    plant = folder / "plant.yaml"
    plant.write_text(json.dumps(PLANT | settings))
    with Guidepath(folder, "demo", plant, "--http", f"127.0.0.1:{port}") as process:
        yield wait_until(lambda: re.search(r"(http://127\.0\.0\.1:\d+)\D", process.stdout), patience=90)[1]


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def button(within, name):
    return within.get_by_role("button", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def confirm(page, name):
    button(page.get_by_role("dialog"), name).click()
    expect(page.get_by_role("dialog")).to_have_count(0)


def act(page, name, confirmation=None):
    button(region(page, "Selection"), name).click()
    confirm(page, confirmation or name)


def fill_request(page, name, source, target):
    button(page, "New request").click()
    form = page.get_by_role("dialog")
    form.get_by_label("From", exact=True).select_option(source)
    form.get_by_label("To", exact=True).select_option(target)
    form.get_by_role("textbox", name="Id optional").fill(name)


def choose_vehicle(page, name):
    button(region(page, "Vehicles"), name).click()
    expect(region(page, "Selection").get_by_role("heading", level=2)).to_have_text(f"Vehicle {name}")


def test_an_operator_has_a_load_moved_and_finds_out_why_the_next_one_waits(browser, tmp_path):
    with demo(tmp_path) as origin, watched_page(browser, origin) as page:
        details, requests = region(page, "Selection"), page.get_by_role("table", name="Requests")
        expect(region(page, "Vehicles").get_by_role("row", name="agv1")).to_contain_text("Idle")
        page.evaluate(WATCH_CANVAS)
        button(page, "ground").click()

        fill_request(page, "first", MARKUP, "paint")
        button(page, "Quote").click()
        expect(page.get_by_role("dialog")).to_contain_text("It could be picked up at")
        confirm(page, "Submit")
        expect(requests.get_by_role("row", name="first")).to_contain_text("Delivered")
        seen = page.evaluate("seen")
        columns = [column for column, _ in seen["crate"]]
        assert len(set(columns)) >= 3
        assert columns[-1] - columns[0] > 120  # two metres

        expect(requests.get_by_role("row", name="first")).to_contain_text(f"{MARKUP} → paint")
        assert MARKUP in seen["texts"]
        page.get_by_role("tab", name="Timeline").click()
        expect(page.get_by_role("button", name=f"first: {MARKUP} → paint, Delivered")).to_be_visible()

        page.get_by_role("tab", name="Lanes").click()
        button(page, "A ↔ M").click()
        act(page, "Close lane")
        expect(page.get_by_role("row", name="A ↔ M")).to_contain_text("Closed")
        fill_request(page, "second", "paint", MARKUP)
        confirm(page, "Submit")
        expect(details.get_by_role("group", name="Why it waits")).to_contain_text("the lane between A and M is closed")

        button(details, "Reprioritise").click()
        page.get_by_role("spinbutton").fill("7")
        confirm(page, "Change")
        expect(details).to_contain_text("Priority7")
        act(page, "Cancel request")
        expect(details).to_contain_text("Cancelled")

        page.get_by_role("tab", name="Requests").click()
        page.get_by_role("searchbox", name="Find requests").fill("firs")
        expect(requests.get_by_role("button")).to_have_text(["first"])
        with page.expect_download() as download:
            button(page, "Export as CSV").click()
        assert "first" in download.value.path().read_text()
        expect(page.locator("img[src=x]")).to_have_count(0)


def test_a_vehicle_is_stopped_broken_down_and_repaired(browser, tmp_path):
    with demo(tmp_path) as origin, watched_page(browser, origin, refusals=["422"]) as page:
        details, listed = region(page, "Selection"), region(page, "Vehicles").get_by_role("row", name="agv1")
        expect(listed).to_contain_text("Idle")
        button(listed, "agv1").press("Enter")
        expect(details).to_be_focused()

        button(page, "Pause all").click()
        confirm(page, "Back")
        button(details, "Pause").click()
        expect(listed).to_contain_text("Paused")
        expect(button(page, "Resume all")).to_have_count(0)
        act(page, "Resume")
        act(page, "Take out of service")
        expect(listed).to_contain_text("Out of service")
        act(page, "Return to service")

        button(details, "Break down").click()
        expect(listed).to_contain_text("Fault")
        expect(region(page, "Alerts").get_by_role("listitem")).to_contain_text("agv1")
        button(details, "Confirm space is clear").click()
        button(page, "Free its space").click()
        expect(page.locator("dialog input:invalid")).to_be_focused()
        page.get_by_role("checkbox").check()
        confirm(page, "Free its space")
        expect(region(page, "Alerts")).to_contain_text("agv1 is declared absent, but has reported itself on the lanes")
        button(details, "Repair").click()
        expect(listed).to_contain_text("Idle")

        button(page, "Pause all").click()
        confirm(page, "Pause all")
        expect(page.get_by_text("The whole fleet is paused")).to_be_visible()

        fill_request(page, "astray", "paint", "dock")
        button(page, "Submit").click()
        expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text(re.compile("Refused: .*dock"))


def test_the_map_is_steered_by_mouse_touch_and_keyboard(browser, tmp_path):
    with demo(tmp_path) as origin, watched_page(browser, origin, has_touch=True) as page:
        canvas, title = page.get_by_role("application"), region(page, "Selection").get_by_role("heading", level=2)
        choose_vehicle(page, "agv2")
        expect(region(page, "Selection")).to_contain_text("Floorcellar")
        button(page, "Show on the map").click()
        expect(button(page, "cellar")).to_have_attribute("aria-pressed", "true")

        choose_vehicle(page, "agv1")
        button(page, "Show on the map").click()
        box = canvas.bounding_box()
        column, row = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        metre = page.locator(".ruler").evaluate("ruler => ruler.offsetWidth / parseFloat(ruler.textContent)")
        page.touchscreen.tap(column, row + 1.5 * metre)
        expect(title).to_have_text("Lane P ↔ A")

        page.mouse.move(column, row)
        page.mouse.down()
        page.mouse.move(column, row - 3 * metre, steps=3)
        page.mouse.up()
        page.mouse.click(column, row)
        expect(title).to_have_text(f"Station {MARKUP}")

        for _ in range(2):
            canvas.press("ArrowRight")
        page.mouse.click(column, row)
        expect(title).to_have_text("Lane A ↔ M")
        canvas.press("Escape")
        expect(title).to_be_hidden()

        expect(page.locator(".ruler")).to_have_text("1 m")
        page.mouse.wheel(0, 300)
        expect(page.locator(".ruler")).to_have_text("2 m")
        button(page, "Congestion").click()
        expect(region(page, "Congestion")).to_contain_text("stood blocked")


def test_a_token_decides_what_is_offered_and_a_lost_controller_is_obvious(browser, tmp_path):
    (tmp_path / "operator").write_text(OPERATOR)
    (tmp_path / "viewer").write_text(VIEWER)
    tokens = {"operator_token_file": "operator", "viewer_token_file": "viewer"}

    def sign_in(token):
        page.get_by_label("Token").fill(token)
        button(page, "Sign in").click()

    with ExitStack() as running:
        origin = running.enter_context(demo(tmp_path, http=tokens))
        with watched_page(browser, origin, refusals=["401", "net::ERR_"]) as page:
            sign_in("a guess")
            expect(page.get_by_role("dialog")).to_contain_text("does not know this token")
            sign_in(VIEWER)
            choose_vehicle(page, "agv1")
            expect(page.get_by_role("button", name=re.compile("Pause|New request|Break down|service"))).to_have_count(0)

            button(page, "Sign out").click()
            sign_in(OPERATOR)
            expect(button(page, "New request")).to_be_enabled()

            running.close()
            expect(page.get_by_text("No connection to the controller")).to_be_visible()
            expect(button(page, "New request")).to_be_disabled()

            running.enter_context(demo(tmp_path, origin.rpartition(":")[2], http=tokens))
            expect(button(page, "New request")).to_be_enabled()
            expect(page.get_by_text("No connection to the controller")).to_have_count(0)
