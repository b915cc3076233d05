import openpyxl
import pytest

from adapters.files.demand.flow_tables import read_demand
from adapters.files.errors import InputError

FLOWS = ",Säge,010,NO\nSäge,0,4,2.5\n010,2,0,0\nNO,0,1,0\n"
TRAVEL = ",Säge,010,NO\nSäge,0,1400,60.5\n010,1400,0,90\nNO,60.5,90,0\n"
LISTED = "from,to,rate\nSäge,010,4\nSäge,NO,2.5\n010,Säge,2\nNO,010,1\n"
CLEAN = ("Säge", "010", "NO"), [[0, 4, 2.5], [2, 0, 0], [0, 1, 0]], [[0, 1400, 60.5], [1400, 0, 90], [60.5, 90, 0]]


@pytest.fixture
def read(tmp_path):
    def read(flows=FLOWS, travel=TRAVEL):
        for name, content in (("flows.csv", flows), ("travel.csv", travel)):
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        demand = read_demand(tmp_path / "flows.csv", tmp_path / "travel.csv", 0)
        return demand.stations, demand.per_hour.tolist(), demand.loaded.tolist()

    return read


@pytest.mark.parametrize(
    "flows",
    [
        FLOWS.encode("utf-8-sig"),
        FLOWS.encode("utf-16"),
        FLOWS.encode("cp1252"),
        FLOWS.replace(",", ";").replace(".", ","),
        "Flows of the early shift\nPlant:,Hall 1\n\n" + FLOWS + "\nChecked in May\n",
        ",,To,,\nFrom,,Säge,010,NO\n,Säge,0,4,2.5\n,010,2,0,0\n,NO,0,1,0\n",
        "from/to, no ,SÄGE,010\n010,,2\nNO,-,,1\nSäge,2.5,,4\n",
        "Säge,010,NO\nSäge,0,4,2.5\n010,2,0,0\nNO,0,1,0\n",
        ",Säge,010,NO,Total,Note\nSäge,0,4,2.5,6.5,new\n010,2,0,0,2\nNO,0,1,0,1\nTotal,2,5,2.5,9.5\n",
        LISTED,
        "Flows\n" + LISTED.replace("from,to,rate", " Source ,DESTINATION,Loads per hour") + "Total,,9.5\n",
        LISTED.replace("010,4", "010,3") + "Säge,010,1\n",
    ],
)
def test_flows_as_people_save_them(read, flows):
    assert read(flows) == CLEAN


@pytest.mark.parametrize(
    "travel",
    [
        TRAVEL.replace(",", ";").replace(".", ",").replace("1400", "1.400"),
        TRAVEL.replace(",0,", ",-,").replace(",90", ",0:01:30"),
        ",Säge,010,NO\nSäge,,1400,60.5\n010,,,90\nNO,,,\n",
        "From,To,Time (s)\nSäge,010,1400\n010,Säge,1400\nSäge,NO,60.5\nNO,Säge,60.5\n010,NO,90\nNO,010,90\n",
    ],
)
def test_travel_times_as_people_save_them(read, travel):
    assert read(travel=travel) == CLEAN


def test_one_workbook_may_hold_both_with_numbers_for_names(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in (("Travel", [[1, 0, 2], [2, 1, 0]]), ("Flows", [[1, None, 1.5], [2, 2, None]])):
        sheet = book.create_sheet(title)
        for row in ([title], [], [None, 1, 2], *rows):
            sheet.append(row)
    book.save(path := tmp_path / "both.xlsx")
    demand = read_demand(path, path, 3)
    assert (demand.stations, demand.handling) == (("1", "2"), 6)
    assert (demand.per_hour.tolist(), demand.loaded.tolist()) == ([[0, 1.5], [2, 0]], [[0, 2], [1, 0]])


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"flows": ""}, "has no table of loads per hour"),
        ({"flows": FLOWS.replace("Säge", "Sage")}, "line 2.*unknown station 'Sage'; did you mean 'Säge'"),
        ({"flows": FLOWS.replace("2.5", "2,5")}, "line 2: has a figure under no station"),
        ({"flows": FLOWS.replace("2.5", "-1")}, "line 2, column 'NO': '-1' will not do"),
        ({"flows": FLOWS.replace("2.5", "#REF!")}, "'#REF!' will not do"),
        ({"flows": FLOWS.replace(",", ";").replace("2.5", "2.500")}, "may be 2.5 or 2500"),
        ({"flows": FLOWS.replace("2.5", "inf")}, "'inf' will not do"),
        ({"flows": "Säge,,010,NO\n0,Säge,4,2.5\n2,010,0,0\n0,NO,1,0\n"}, "'Säge' stands in the corner"),
        ({"flows": FLOWS + "NO,1,1,0\n"}, "line 5: 'NO' already has a row"),
        ({"flows": "Loads per shift\n" + FLOWS}, "line 1.*another unit"),
        ({"flows": LISTED.replace("rate", "loads per day")}, "no column is headed 'rate'"),
        ({"flows": LISTED + ",NO,3\n"}, "line 6: has no 'from' station"),
        ({"travel": "Travel (min)" + TRAVEL}, "another unit"),
        ({"travel": "0,140,160\n140,0,255\n160,255,0\n"}, "'0' stands in the corner"),
        ({"travel": TRAVEL.replace("NO,60.5", "NO,")}, "no travel time from 'NO' to 'Säge'"),
        ({"travel": ",Säge,010,NO\nSäge,0,1,1\n010,x,0,1\nNO,x,x,0\n"}, "no travel time from '010' to 'Säge'"),
        ({"travel": "from,to,seconds\nA,B,1\nA,B,2\n"}, "line 3.*was 1 before"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, files, words):
    with pytest.raises(InputError, match=words):
        read(**files)
