import json
from collections import Counter
from random import Random

import pytest
from typer.testing import CliRunner

from adapters.cli.main import app
from adapters.files.errors import InputError
from adapters.files.plant_file import load_plant
from adapters.sim.faults.scenario import Fault, Kind, Scenario
from adapters.sim.faults.scenario_file import load_scenario
from adapters.sim.vehicles.quirks import LATEST, Quirks
from tests.support.sim_bench import Bench, order
from tests.support.sim_plants import write_plant


def read(folder, text):
    (folder / "faults.yaml").write_text(text)
    return load_scenario(str(folder / "faults.yaml"), load_plant(write_plant(folder)).plant)


def test_a_scenario_file_is_read(tmp_path):
    text = "operator: false\nfaults:\n- {fault: manual, vehicle: agv1, at: 5, for: 20, to: B}\n"
    text += "- {fault: reboot, every: 60}"
    faults = Fault(Kind.MANUAL, "agv1", at=5, lasts=20, to="B"), Fault(Kind.REBOOT, every=60)
    assert read(tmp_path, text) == Scenario(faults, operator=False)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("{fault: rebot}", "did you mean 'reboot'"),
        ("{fault: reboot, vehicle: agv9}", "unknown vehicle 'agv9'"),
        ("{fault: manual, to: nowhere}", "unknown node"),
        ("{fault: reboot, to: B}", "has no meaning for reboot"),
        ("{fault: lost-messages, amount: 20}", "from 0 to 1"),
        ("{fault: reboot, every: 0}", "too small"),
        ("{fault: reboot, evry: 5}", "did you mean 'every'"),
        ("{at: 5}", "'fault' is missing"),
    ],
)
def test_a_bad_entry_is_named_with_its_line_and_mend(tmp_path, entry, words):
    with pytest.raises(InputError, match=f"faults.yaml, line 3: .*{words}"):
        read(tmp_path, f"faults:\n- {{fault: silence}}\n- {entry}")


def test_the_radio_loses_doubles_and_delays_its_shares():
    quirks = Quirks(Random(0), lost=0.2, doubled=0.25, late=0.1)
    fates = [quirks.transit_times() for _ in range(4000)]
    assert Counter(map(len, fates)) == pytest.approx({0: 800, 1: 2400, 2: 800}, rel=0.1)
    late = [time for fate in fates for time in fate if time]
    assert (len(late), max(late)) == pytest.approx((400, LATEST), rel=0.15)


def drive(**quirks):
    bench = Bench()
    for name, value in quirks.items():
        setattr(bench.vehicle.quirks, name, value)
    return bench.send(order((0, 0), (5, 0), (10, 0))).run(70)


def test_states_skip_nodes_report_them_early_lack_a_position_or_come_seldom():
    assert "n1" not in {state.last_node for _, state in drive(skips_nodes=1).states}
    assert drive(early=1.5).arrival("n1") == drive().arrival("n1") - 1
    assert drive(no_position=1).state.pose is None
    assert [time for time, _ in drive(gap=30).states] == [0, 30, 60]


def test_simulate_stages_a_scenario_and_its_operator_answers_the_alerts(tmp_path):
    plant = write_plant(tmp_path, flows=[{"from": "a", "to": "c", "per_hour": 60}])
    read_from = tmp_path / "faults.yaml"
    read_from.write_text("faults: [{fault: leave, vehicle: agv1}, {fault: restart, every: 60}, {fault: lost-messages}]")
    arguments = ["simulate", str(plant), "--duration", "300", "--faults", str(read_from), "--json"]
    helped = CliRunner().invoke(app, arguments)
    assert (helped.exit_code, json.loads(helped.stdout)["delivered"] > 0) == (0, True)
    read_from.write_text(read_from.read_text() + "\noperator: false")
    alone = CliRunner().invoke(app, arguments)
    assert (alone.exit_code, json.loads(alone.stdout)["delivered"]) == (1, 0)
