import io
from dataclasses import replace
from datetime import datetime, time

import openpyxl
import pytest

from adapters.files.demand.request_file import read_requests
from adapters.files.demand.requests import TimedRequest
from adapters.files.errors import InputError
from adapters.files.examples import example_path
from adapters.files.plant_file import load_plant
from controller.model.layout import Station
from controller.model.requests import Request

CSV = "id,from,to,release,due\nr1,010,Säge,1234.5,2000\n2,Säge,010,0.25,\n"
EXPECTED = [
    TimedRequest(0.25, Request("2", "Säge", "010", 0.25)),
    TimedRequest(1234.5, Request("r1", "010", "Säge", 1234.5, 2000)),
]
HEADER = ["id", "from", "to", "release", "due"]


@pytest.fixture
def read(tmp_path):
    plant = load_plant(example_path("minimal")).plant
    stations = {name: Station(name, ("A",)) for name in ("a", "b", "010", "Säge", "Склад")}
    plant = replace(plant, layout=replace(plant.layout, stations=stations))

    def read(content):
        path = tmp_path / "requests"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_requests(path, plant)

    return read


def workbook(*sheets, prepare=lambda sheet: None):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    prepare(sheet)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def with_releases(*values):
    return "id;from;to;release\n" + "".join(f"r{n};a;b;{value}\n" for n, value in enumerate(values))


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        *(CSV.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850", "mac-roman")),
        CSV.replace("\n", "\r"),
        CSV.replace(",", "\t"),
        CSV.replace("ä", "a\u0308").replace("010", '="010"'),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
        "Moves, week 3; draft\n\n Request ID ;TO;From;Note;Release time (s);Due\n;;;;;\n"
        'r1; Säge ;010;"two\nlines; here";1.234,5;2.000\n2;010;Säge;;0,25\n',
        '{"id": "r1", "from": "010", "to": "Säge", "release": 1234.5, "due": "2000"}\n\n'
        '{"id": 2, "from": "Säge", "to": "010", "release": 0.25, "due": null}',
        '[\n{"id": "r1", "from": "010", "to": "Säge", "release": 1234.5, "due": 2000},\n'
        '{"id": 2, "from": "Säge", "to": "010", "release": 0.25}]',
    ],
    ids=lambda content: "",
)
def test_text_as_people_save_it(read, content):
    assert read(content) == EXPECTED


def test_station_names_tell_the_code_page(read):
    assert read("id,from,to\nЩит,a,Склад".encode("cp1251")) == [TimedRequest(0, Request("Щит", "a", "Склад", 0))]


def test_submit_orders_the_list(read):
    requests = read("id,from,to,release,submit,priority,vehicle\nr1,a,b,5,,,\nr2,a,b,60,1,\u22123,agv1\nr3,a,b,,,,")
    assert [(timed.submit, timed.request.earliest_pickup) for timed in requests] == [(0, 0), (1, 60), (5, 5)]
    assert (requests[1].request.priority, requests[1].request.vehicle) == (-3, "agv1")


def test_a_workbook_with_a_cover_sheet_and_a_title(read):
    def pad(sheet):
        sheet["B4"].number_format = "000"

    rows = [["Moves"], [], HEADER, ["r1", 10, "Säge", 1234.5, 2000], [], [2, "Säge ", "010", "0,25"]]
    assert read(workbook([["Read me"]], rows, prepare=pad)) == EXPECTED


def test_dates_times_and_merged_cells_of_a_workbook(read):
    rows = [HEADER, [1, "a", "b", datetime(2030, 3, 4, 8), datetime(2030, 3, 4, 9)], [2, "a", "b", "4.3.2030 8:01"]]
    requests = read(workbook(rows, prepare=lambda sheet: sheet.merge_cells("E2:E3")))
    assert [(timed.request.earliest_pickup, timed.request.due) for timed in requests] == [(0, 3600), (60, 3600)]
    assert read(workbook([HEADER, [1, "a", "b", time(0, 1, 30)]]))[0].submit == 90


@pytest.mark.parametrize(
    ("values", "seconds"),
    [
        (("2030-03-04T08:00:00Z", "2030-03-04 10:00:30+02:00"), 30),
        (("04.03.2030 08:00", "5.3.30 8:00"), 86400),
        (("12/03/2030 08:00", "13/03/2030 08:00"), 86400),
        (("3/12/2030 12:00 AM", "3/13/2030 12:00 PM"), 1.5 * 86400),
        (("03/04/2030 08:00", "03/04/2030 08:01"), 60),  # the same whichever is the month
        (("4 Mar 2030 08:00", "March 4, 2030 8:00:01.5 am"), 1.5),
        (("2030/03/04", "05-Mar-30"), 86400),
        (("0", "1:00:30"), 3630),
        (("0,0", "1,234"), 1.234),
        (("0,0", "1.234"), 1234),
        (("0", "1 234,5"), 1234.5),
    ],
)
def test_spellings_of_times(read, values, seconds):
    assert [timed.submit for timed in read(with_releases(*values))] == [0, seconds]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (with_releases("1", "1.234"), "line 3, release: '1.234' may be 1.234 or 1234"),
        (with_releases("03/04/2030", "04/04/2030"), "line 2, release: .* day or the month first"),
        (with_releases("13/04/2030", "04/13/2030"), "day or the month first"),
        (with_releases("2030-03-04", "5"), "line 3, release: .* one kind"),
        (with_releases("2030-03-04T08:00Z", "2030-03-04T09:00"), "line 3, release: .* no time zone"),
        (with_releases("2030-03-04", "2300-03-04"), "line 3, release: .* years after"),
        (with_releases("31.02.2030"), "is not a time"),
        (with_releases("01:30"), "H:MM:SS"),
        (with_releases("47546,5", "47546,333333"), "line 3, release: .* a date without its format"),
        ("\n", "is empty"),
        ("id,from,to\nr1,a,Säge\n".encode() + b"r\xe4,a,b", "line 3: mixes UTF-8"),
        (with_releases("-1"), "out of range"),
        (with_releases("1900000000"), "out of range"),
        ("id,from,to\nr1,a,Sage", "line 2: unknown station 'Sage'; did you mean 'Säge'"),
        ("id,from,to,vehicle\nr1,a,b,agv2", "line 2: unknown vehicle 'agv2'"),
        ("id,from,to\nr1,a,b\n\nr1,b,a", "line 4: the id 'r1' is already used in line 2"),
        ("id,from,to\nr1,a", "line 2: 'to' is missing"),
        ("id,from\nr1,a", "line 1: no column is headed 'to'"),
        ("id,from,to,relase\nr1,a,b,5", "head it 'release'"),
        ("id,from,to,Due (min)\nr1,a,b,5", "head it 'due'"),
        ("id,from,to,due,Due time\nr1,a,b,5,6", "both head 'due'"),
        ("id,from,to,due\nr1,a,b,1,5", "line 2: has more cells"),
        ('id,from,to,note\nr1,a,b,"open\nr2,a,b,x', "line 2: a quoted cell"),
        ('{"id": 1, "from": "a", "to": "b"}\n{"id": 2,', "line 2: not JSON"),
        ('{"id": 1, "from": "a", "to": "b", "sumbit": 1}', "did you mean 'submit'"),
        ('{"id": 1, "from": "a", "to": "b", "due": NaN}', "out of range"),
        ('{"id": 1, "from": "a", "to": "b", "due": true}', "is not a time"),
        (workbook([HEADER, [1, "a", "b", "=1+1"]]), "cell D2: the formula has no result"),
        (workbook([HEADER], [HEADER]), "keep or show only one"),
        (workbook([HEADER, [], [1, "a", "c"]]), "row 3: unknown station"),
        (workbook([HEADER])[:500], "not a readable xlsx"),
    ],
    ids=lambda value: "",
)
def test_what_is_wrong_or_ambiguous_gets_a_message(read, content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_request_is_submitted_after_those_that_it_follows(read):
    requests = read(
        'id,from,to,release,after,early,Vehicle type\n3,a,b,0,"1; 2",,\n'
        '2,a,b,0,"x,y",yes,carrier\n"x,y",a,b,9,,,\n1,a,b,5,,FALSE,\n'
    )
    assert [(timed.submit, timed.request.id, timed.request.after) for timed in requests] == [
        (5, "1", ()),
        (9, "x,y", ()),
        (9, "2", ("x,y",)),
        (9, "3", ("1", "2")),
    ]
    assert [timed.request.id for timed in requests if timed.request.early or timed.request.type] == ["2"]


@pytest.mark.parametrize(
    ("rows", "fix"),
    [
        ("r1,a,b,r22,,\nr2,a,b,,,", "line 2: after: unknown request 'r22'; did you mean 'r2'"),
        ("r1,a,b,r2,,\nr2,a,b,r1,,", "in a circle"),
        ("r1,a,b,,maybe,", "early: 'maybe' is neither true nor false"),
        ("r1,a,b,,,pallet", "unknown vehicle type 'pallet'"),
    ],
)
def test_bad_conditions_name_the_mend(read, rows, fix):
    with pytest.raises(InputError, match=fix):
        read(f"id,from,to,after,early,type\n{rows}\n")
