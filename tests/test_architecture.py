"""The rules of docs/architecture.md that import-linter cannot see."""

import ast
import re
from collections import Counter
from pathlib import Path

from controller.core import location

ROOT = Path(__file__).resolve().parents[1]
CORE = ROOT / "controller" / "core"
# What only the traffic layer may look into, or write
TRAFFIC_INTERNALS = {"steps", "schedule", "closures", "zones", "queues", "first_zone"}


def modules(folder):
    return {path: ast.parse(path.read_text()) for path in sorted(folder.rglob("*.py"))}


def attributes(tree, context=ast.expr_context):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Attribute) and isinstance(node.ctx, context)]


def core_name(path):
    return ".".join(path.relative_to(CORE).with_suffix("").parts)


def test_no_class_name_stands_twice():
    trees = [*modules(ROOT / "controller").values(), *modules(ROOT / "adapters").values()]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_each_field_of_a_vehicles_state_is_written_only_by_the_module_that_it_names():
    owners, owner = {}, None
    for line in (CORE / "vehicle_state.py").read_text().splitlines():
        if heading := re.match(r"    # Written by ([\w.]+)", line):
            owner = heading[1]
        elif owner and (field := re.match(r"    (\w+): ", line)):
            owners[field[1]] = owner
    owners |= dict.fromkeys(location.Sighting.__slots__, owners["sighting"])
    writers = {
        (node.attr, core_name(path))
        for path, tree in modules(CORE).items()
        for node in attributes(tree, ast.Store)
        if node.attr in owners and ast.unparse(node.value) not in ("self", "job")
    }
    assert len(writers) > 30
    assert {(field, writer) for field, writer in writers if writer != owners[field]} == set()


def test_the_core_neither_looks_into_traffic_nor_changes_a_plan():
    for path, tree in modules(CORE).items():
        looks = {node.attr for node in attributes(tree)} & (TRAFFIC_INTERNALS | {"network"})
        assert looks <= ({"network"} if path.name == "parts.py" else set()), path
        assert not [node for node in attributes(tree, ast.Store) if ast.unparse(node.value).endswith("plan")], path


def test_only_localisation_allocates_and_frees_a_vehicles_space():
    changing = {"allocate", "allocate_node", "rejoin", "free", "follow", "finish_step", "take_back", "obstruct"}
    callers = {
        core_name(path)
        for path, tree in modules(CORE).items()
        for node in attributes(tree)
        if node.attr in changing and ast.unparse(node.value).endswith("occupancy")
    }
    assert callers == {"vehicles.localisation", "vehicles.footprints", "vehicles.unknown_vehicles"}


def test_the_diagram_of_the_location_states_is_that_of_the_table():
    diagram = (ROOT / "docs" / "architecture.md").read_text().split("stateDiagram-v2")[1].split("```")[0]
    group = re.search(r"state .* as (\w+) \{(.*?)\}", diagram, re.DOTALL)
    members = set(re.findall(r"^ +(\w+)$", group[2], re.MULTILINE))
    drawn = {
        (each, end)
        for start, end in re.findall(r"(\w+) --> (\w+)", diagram)
        for each in (members if start == group[1] else [start])
    }
    table = {(start.__name__, end.__name__) for (start, _), end in location.TRANSITIONS.items()}
    assert {(start, end) for start, end in drawn if start != end} == {
        (start, end) for start, end in table if start != end
    }
