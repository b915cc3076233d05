import math
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from adapters.report.findings_drawing import findings_page, findings_svg
from adapters.report.pages import run_page, sizing_page
from adapters.report.recording import Recorder
from adapters.report.sizing import FleetCandidate, FleetEstimate, Sizing, SizingTable
from controller.checking.examination import examine
from controller.model.layout import Station
from tests.support.browser import chromium
from tests.support.drawings import Scene, plant

HOSTILE = '</script><img src=x onerror=alert(1)><!--&"'
SIZING = Sizing(
    f"2 vehicles serve {HOSTILE}.",
    2,
    estimates=[FleetEstimate("drba", 1.5), FleetEstimate("none", None)],
    candidates=[
        FleetCandidate(1, math.inf, None),
        FleetCandidate(2, 30, 50, 0.97, 0.6, True),
        FleetCandidate(3, 28, 45),
    ],
    limit=60,
    saturation=3,
    assumptions=[(HOSTILE, HOSTILE)],
    tables=[SizingTable(HOSTILE, [HOSTILE], [[HOSTILE]])],
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a text as a file, and fails if that asks for any other, logs an error or shows a pop-up."""
    page, faults = browser.new_page(), []
    page.on("request", lambda call: call.is_navigation_request() or faults.append(call.url))
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))

    def visit(text, name="page.html"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        page.goto((tmp_path / name).as_uri())
        assert not page.locator("img, parsererror").count()
        return page

    yield visit
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def hostile():
    subject = plant("A---1---2---B   C", "A")
    stations = {
        **subject.layout.stations,
        HOSTILE: Station(HOSTILE, ("B",)),
        "\0" + HOSTILE: Station("\0" + HOSTILE, ("C",)),
    }
    vehicles = {HOSTILE: replace(subject.vehicles["agv1"], id=HOSTILE)}
    return replace(subject, name=HOSTILE, layout=replace(subject.layout, stations=stations), vehicles=vehicles)


@pytest.fixture(scope="module")
def recording(hostile):
    scene = Scene(hostile)
    recorder = Recorder(scene)
    scene.move("A", HOSTILE)
    scene.move("B", "A", at=600)
    return recorder.finish(scene.run())


def test_the_replay_plays_pauses_and_scrubs(visit, recording):
    page = visit(run_page(recording))
    vehicle, slider = page.locator(".vehicle"), page.get_by_label("Time", exact=True)

    def middle(locator):
        box = locator.bounding_box()
        return box["x"] + box["width"] / 2

    stations = page.locator("#replay rect:has(title)")
    start, end = middle(stations.nth(0)), middle(stations.nth(1))
    for time, share, doing in ((1, 0, "handling"), (5, 0.5, "driving loaded"), (300, 1, "idle")):
        slider.fill(str(time))
        assert middle(vehicle.locator("rect").first) == pytest.approx(start + share * (end - start), abs=2)
        expect(vehicle.locator("title")).to_have_text(f"{HOSTILE}: {doing}")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#clock")).not_to_have_text("0:05:00")
    page.get_by_role("button", name="Pause").click()
    paused = slider.input_value()
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert slider.input_value() == paused
    page.get_by_label("Speed").select_option("300")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#clock")).to_have_text("0:10:10")
    expect(page.get_by_role("button")).to_have_text("Play")


def test_a_sizing_comes_first_and_its_text_stays_text(visit, recording):
    page = visit(run_page(recording, sizing=SIZING))
    expect(page.locator("h1")).to_have_text(SIZING.answer)
    run = ["Use of time", "Congestion", "Timeline", "Replay"]
    expect(page.locator("h2")).to_have_text(["Service against fleet size", "Estimates", *run, HOSTILE, "Assumptions"])
    expect(page.locator(".chosen td")).to_have_text(["2", "30.0 s", "50.0 s", "97%", "60%", "met"])
    expect(visit(sizing_page(HOSTILE, SIZING)).locator("h2")).to_have_count(4)


@pytest.mark.parametrize(("draw", "name"), [(findings_svg, "drawing.svg"), (findings_page, "drawing.html")])
def test_a_drawing_marks_its_findings_and_its_text_stays_text(visit, hostile, draw, name):
    page = visit(draw(HOSTILE, hostile.layout, examine(hostile)), name)
    expect(page.locator("text").first).to_have_text(HOSTILE)
    expect(page.locator(".badge text")).to_have_text(["1", "1"])  # on the floor, and in the list


def test_a_run_without_requests_has_a_page(hostile):
    scene = Scene(hostile)
    assert "1 vehicle had no request to serve." in run_page(Recorder(scene).finish(scene.run()))
