import re
from pathlib import Path
from types import SimpleNamespace

from prometheus_client.parser import text_string_to_metric_families

from adapters.metrics.prometheus import Metrics
from controller.model.commands import Alert, Announce
from controller.model.requests import Request, RequestRecord, State

MANUAL = Path(__file__).parents[3] / "docs" / "integration.md"


def idle_metrics():
    metrics = Metrics(SimpleNamespace(decisions={"vehicle": 2}, vehicles=list, open_requests=list), lambda: 0)
    metrics.watch(ready=lambda: True, connected=lambda: True)
    return metrics


def test_a_request_counts_once_however_often_it_is_announced():
    metrics, queued = idle_metrics(), RequestRecord(Request("r1", "a", "b", release=110), 100)
    loaded = queued.become(State.ASSIGNED, 101).become(State.LOADED, 117)
    delivered = loaded.become(State.DELIVERED, 140)
    for command in (Announce(queued), Announce(loaded), Announce(delivered), Announce(delivered, repeat=True)):
        metrics.carried_out(command)
    for alert in (Alert("fault", "a", ""), Alert("fault", "b", ""), Alert("fault", "a", "", active=False)):
        metrics.carried_out(alert)
    families = text_string_to_metric_families(metrics.render().decode())
    values = {(s.name.removeprefix("guidepath_"), *s.labels.values()): s.value for f in families for s in f.samples}
    expected = {
        ("requests_accepted_total",): 1,
        ("requests_finished_total", "delivered"): 1,
        ("request_wait_seconds_sum",): 7,
        ("request_service_seconds_sum",): 30,
        ("alerts_active", "fault"): 1,
        ("dispatch_decisions_total", "vehicle"): 2,
    }
    assert {key: values[key] for key in expected} == expected


def test_the_manual_lists_exactly_the_metrics_that_exist():
    section = MANUAL.read_text().split("## Metrics")[1].split("\n## ")[0]
    listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE)))
    assert sorted(listed) == sorted(re.findall(r"# TYPE guidepath_(\w+)", idle_metrics().render().decode()))
