import math

import pytest

from adapters.files.imported_layout import NamedType, NamedVehicle
from controller.model.layout import Block, BlockingType, Handling, RequiredAction
from tests.support.layout_files import location, model, path, point

A, B, C = point("A", 0, 0), point("B", 4000, 0), point("C", 4000, 4000)


def properties(given):
    return "".join(f'<property name="{name}" value="{value}"/>' for name, value in given.items())


def test_speeds_say_which_ways_a_path_is_driven(read):
    imported = read(model(A, B, C, path("A", "B", 800, 300), path("B", "C", 0, 200), path("C", "A", locked="true")))
    lanes = {name: (lane.start.id, lane.speed_limit, lane.orientation) for name, lane in imported.layout.lanes.items()}
    assert lanes == {"A---B": ("A", 0.8, 0), "A---B.back": ("B", 0.3, math.pi), "B---C.back": ("C", 0.2, math.pi)}
    assert (imported.counts, imported.warnings) == ((3, 3, 0), ("path 'C --- A': it is locked, and is left out",))


def test_old_versions_spell_positions_otherwise(read):
    points = point("P", 1500, -250, "PARK_POSITION") + point("R", 0, 0, "REPORT_POSITION")
    old = model(points.replace("positionX", "xPosition").replace("positionY", "yPosition"), version="0.0.2")
    nodes = read(old).layout.nodes.values()
    assert [(n.x, n.y, n.parking, n.stopping) for n in nodes] == [(1.5, -0.25, True, True), (0, 0, False, False)]


@pytest.mark.parametrize(
    ("operations", "handling", "charger"),
    [
        (["UNLOAD", "NOP"], Handling.DROP, False),
        (["Load cargo"], Handling.PICK, False),
        (["Load cargo", "Unload cargo"], Handling.BOTH, False),
        (["Load/Unload"], Handling.BOTH, False),
        (["Discharge"], Handling.DROP, False),
        (["Charge:50"], Handling.BOTH, True),
        (["Drill"], Handling.BOTH, False),
    ],
)
def test_operations_say_what_a_location_is_for(read, operations, handling, charger):
    layout = read(model(A, location("L", "A", *operations))).layout
    assert (layout.stations["L"].handling, layout.nodes["A"].charger) == (handling, charger)


def test_a_curve_is_moved_from_the_drawing_onto_the_points(read):
    drawn = [("A", 10000, 0), ("C", 14000, 4000)]
    visual = "".join(
        f'<modelLayoutElement visualizedObjectName="{name}">{properties(given)}</modelLayoutElement>'
        for name, given in [
            *((name, {"POSITION_X": x, "POSITION_Y": y}) for name, x, y in drawn),
            ("A --- C", {"CONN_TYPE": "BEZIER", "CONTROL_POINTS": "280,0;280,-40"}),
        ]
    )
    old = model(A, C, path("A", "C"), f'<visualLayout scaleX="50" scaleY="50">{visual}</visualLayout>')
    inner = (
        '<pathLayout connectionType="BEZIER"><controlPoint x="80" y="0"/><controlPoint x="80" y="-40"/></pathLayout>'
    )
    for text in (old, model(A, C, path("A", "C", inner=inner))):
        assert read(text).layout.lanes["A---C"].curve.points == ((0, 0), (4, 0), (4, 2), (4, 4))


def test_points_that_were_only_drawn_get_the_drawn_positions(read):
    points = (point(name, 0, 0, inner=f'<pointLayout xPosition="{x}" yPosition="0"/>') for name, x in ("A0", "B9"))
    assert read(model(*points)).layout.nodes["B"].x == 0.009


def test_a_storey_makes_a_floor_and_a_ramp_does_not(read):
    layout = read(model(A, point("ramp", 0, 0, z=600), point("up", 0, 0, z=4000))).layout
    assert [node.map_id for node in layout.nodes.values()] == ["floor", "floor", "floor-2"]


def test_a_block_has_both_ways_of_its_paths(read):
    block = '<block name="K"><member name="A"/><member name="A --- B"/></block>'
    layout = read(model(A, B, path("A", "B", backwards=1000), block)).layout
    assert layout.blocks == {"K": Block("K", frozenset("A"), frozenset({"A---B", "A---B.back"}))}


def test_the_properties_of_the_vda_5050_driver_count(read):
    door = {"vda5050:action.1": "open", "vda5050:action.1.blockingType": "SOFT", "vda5050:orientation.forward": 90}
    door["vda5050:action.1.parameter.door"] = "integer:3"
    own = {
        "vda5050:serialNumber": "s/1",
        "vda5050:version": "2.1",
        "vda5050:mapId": "m",
        "loopback:initialPosition": "B",
    }
    box = '<boundingBox length="1500" width="600" referenceOffsetX="100" referenceOffsetY="0"/>'
    vehicles = f'<vehicle name="V" maxVelocity="900">{box}{properties(own)}</vehicle><vehicle name="s_1" length="800"/>'
    imported = read(model(A, B, path("A", "B", inner=properties(door)), vehicles))
    lane = imported.layout.lanes["A---B"]
    assert lane.actions == (RequiredAction("open", BlockingType.SOFT, {"door": 3}),)
    assert (lane.orientation, lane.start.map_id) == (pytest.approx(math.pi / 2), "m")
    assert imported.vehicles == (NamedVehicle("s_1.1", "carrier", "B"), NamedVehicle("s_1", "carrier-2"))
    assert imported.vehicle_types["carrier"] == NamedType(1.5, 0.6, 0.9, -0.1, {"version": "2.1.0"})


@pytest.mark.parametrize(("name", "encoding"), [("搬运", "GBK"), ("Łódź", "ISO-8859-2"), ("搬运", "UTF-16")])
def test_any_declared_encoding_is_read(read, name, encoding):
    text = model(A, location(name, "A")).replace("UTF-8", encoding)
    assert list(read(text.encode(encoding)).layout.stations) == [name]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (model(A, A), "point 'A': there is more than one"),
        (model(A, path("A", "Z")), "path 'A --- Z': names the unknown point 'Z'"),
        (model(A, location("L", "Z")), "location 'L': names the unknown point 'Z'"),
        (model(point("A", "NaN", 0)), "point 'A': positionX is 'NaN'"),
        (model('<point name="A"/>'), "point 'A': has no position"),
        (model(A, "<path>"), "line 5: not XML"),
        (model(A).replace("UTF-8", "klingon"), "declares the encoding 'klingon'"),
        ('<!DOCTYPE model [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><model name="&b;"/>', "has a DOCTYPE"),
        ("<svg/>", "no openTCS model"),
    ],
)
def test_what_is_broken_is_refused_by_its_place(refusal, content, message):
    assert message in refusal(content)
