"""The dashboard and the alerts, with a real Prometheus."""

import math
import re
import subprocess
import time
from contextlib import contextmanager
from itertools import product

import httpx
import yaml

from tests.support.deployment import DEPLOY, alert_rules, dashboard, output_of, program, replaced
from tests.support.mosquitto import HOST, free_port
from tests.support.processes import Guidepath
from tests.support.waiting import wait_until

# Three quick vehicles share one lane, so they block each other, and have more work than they can do on time.
PLANT = """
name: quick
layout:
  nodes:
    - {id: A, x: 0, y: 0}
    - {id: B, x: 4, y: 0}
    - {id: P1, x: 0, y: 2, parking: true}
    - {id: P2, x: 4, y: 2, parking: true}
    - {id: P3, x: 0, y: -2, parking: true}
  edges:
    - {from: A, to: B, two_way: true}
    - {from: A, to: P1, two_way: true}
    - {from: B, to: P2, two_way: true}
    - {from: A, to: P3, two_way: true}
  stations: [{id: press, node: A}, {id: paint, node: B}]
vehicle_types:
  carrier:
    {length: 0.8, width: 0.6, clearance: 0.1, speed: 8, pick_time: 0.5, drop_time: 0.5,
     battery: {drive_time: 3600, charge_time: 600}}
vehicles:
  - {id: agv1, type: carrier, start: P1}
  - {id: agv2, type: carrier, start: P2}
  - {id: agv3, type: carrier, start: P3}
flows:
  - {from: press, to: paint, per_hour: 2000, window: 6}
  - {from: paint, to: press, per_hour: 2000, window: 6}
dispatch: {replan_interval: 1}
"""


def shipped_config(folder, target):
    (folder / "token").write_text("the demo asks for none")
    changes = {
        "controller:8080": target,
        "/run/secrets/viewer-token": folder / "token",
        "alerts.yml": DEPLOY / "prometheus/alerts.yml",
        "scrape_interval: 5s": "scrape_interval: 500ms",
        "evaluation_interval: 15s": "evaluation_interval: 1s",
    }
    (folder / "prometheus.yml").write_text(replaced((DEPLOY / "prometheus/prometheus.yml").read_text(), changes))
    return folder / "prometheus.yml"


@contextmanager
def prometheus(folder, target):
    """Yields a function that asks its API."""
    address = f"{HOST}:{free_port()}"
    flags = {"config.file": shipped_config(folder, target), "storage.tsdb.path": folder, "web.listen-address": address}
    command = [program("prometheus"), *(f"--{flag}={value}" for flag, value in flags.items())]
    with httpx.Client(base_url=f"http://{address}", trust_env=False) as http, subprocess.Popen(command) as process:

        def ready():
            assert process.poll() is None
            try:
                return http.get("/-/ready").is_success
            except httpx.TransportError:
                return False

        def ask(route, **parameters):
            answer = http.get(f"/api/v1/{route}", params=parameters).json()
            assert answer["status"] == "success", (parameters, answer)
            return answer["data"]

        try:
            wait_until(ready)
            yield ask
        finally:
            process.kill()


def test_every_panel_has_data_and_every_alert_runs_while_prometheus_scrapes_the_demo(tmp_path):
    target, plant = f"{HOST}:{free_port()}", tmp_path / "plant.yaml"
    plant.write_text(PLANT)
    variables = {"$instance": target, "$window": "15m", "$__rate_interval": "1m"}
    queries = [
        re.sub(r"\$\w+", lambda name: variables[name[0]], query["expr"])
        for panel in dashboard()["panels"]
        for query in panel.get("targets", ())
    ]
    # Data is not enough for these: a counter that nothing feeds has data too.
    moving = ['distance_meters_total{load="empty"}', 'distance_meters_total{load="loaded"}']
    moving += ["vehicle_blocked_seconds_total", "request_deviation_seconds_sum", "requests_overdue"]
    moving += [f"{name}_seconds_sum" for name in ("reaction", "loop_lag", "replanning_duration", "commit_duration")]
    queries += [f"guidepath_{name} > 0" for name in moving]

    with prometheus(tmp_path, target) as ask, Guidepath(tmp_path, "demo", plant, "--http", target) as demo:

        def has_data(query):
            return any(math.isfinite(float(series["value"][1])) for series in ask("query", query=query)["result"])

        deadline = time.monotonic() + 120
        while queries := [query for query in queries if not has_data(query)]:
            assert demo.process.poll() is None
            assert time.monotonic() < deadline, f"no data for {queries}"
            time.sleep(1)

        (chooser,) = (variable for variable in dashboard()["templating"]["list"] if variable["type"] == "query")
        metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", chooser["query"]).groups()
        assert ask(f"label/{label}/values", **{"match[]": metric}) == [target]

        # An alert is silent on a misspelt name or label too, so all that it selects must exist. Only the controller's
        # own alerts do not, until one arises.
        for rule in alert_rules():
            ask("query", query=rule["expr"])
            selectors = re.findall(r"\b(?:guidepath_\w+|process_\w+|up)\b(?:\{.*?\})?", rule["expr"])
            assert selectors
            assert [name for name in selectors if not has_data(name) and "_alerts_active{" not in name] == []

        def healths():
            return [rule["health"] for group in ask("rules")["groups"] for rule in group["rules"]]

        wait_until(lambda: healths() == ["ok"] * len(alert_rules()))
        scrape = httpx.get(f"http://{target}/metrics", trust_env=False).text
        assert "# TYPE guidepath_alerts_active gauge" in scrape
        assert output_of("promtool", "check", "metrics", input=scrape) == ""


def test_promtool_accepts_the_configuration_and_the_rules(tmp_path):
    assert "SUCCESS" in output_of("promtool", "check", "config", shipped_config(tmp_path, "controller:8080"))
    checked = output_of("promtool", "check", "rules", "--lint-fatal", DEPLOY / "prometheus/alerts.yml")
    assert f"{len(alert_rules())} rules found" in checked


def test_each_alert_says_what_to_do_and_passes_a_unit_test():
    path = DEPLOY / "prometheus/alerts.test.yml"
    assert "SUCCESS" in output_of("promtool", "test", "rules", path)
    cases = [case for test in yaml.safe_load(path.read_text())["tests"] for case in test["alert_rule_test"]]
    assert {case["alertname"] for case in cases if case["exp_alerts"]} == {rule["alert"] for rule in alert_rules()}
    assert all(rule["annotations"].keys() == {"summary", "action"} for rule in alert_rules())


def test_the_dashboard_asks_five_questions_and_its_panels_fill_the_grid():
    panels = dashboard()["panels"]
    assert [panel["title"] for panel in panels if panel["type"] == "row"] == [
        "Is work flowing?",
        "Is it on time?",
        "Where is it stuck?",
        "Is the fleet the right size?",
        "Is the controller well?",
    ]
    assert len({panel["id"] for panel in panels}) == len(panels)
    boxes = [panel["gridPos"] for panel in panels]
    assert boxes == sorted(boxes, key=lambda box: (box["y"], box["x"]))
    cells = [cell for b in boxes for cell in product(range(b["y"], b["y"] + b["h"]), range(b["x"], b["x"] + b["w"]))]
    assert sorted(cells) == list(product(range(len(cells) // 24), range(24)))
    for panel in panels:
        if panel["type"] != "row":
            assert all((panel["description"], panel["fieldConfig"]["defaults"]["unit"], panel["targets"]))
