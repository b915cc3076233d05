"""Scheduling problems for tests: the example of Akturk and Yilmaz, and random ones like those of a live plant."""

import json
from math import inf
from random import Random

import networkx as nx

from adapters.files.examples import example_path
from controller.dispatch.scheduling.problem import Problem, Start, Task
from controller.dispatch.scheduling.timing import starts
from controller.dispatch.scheduling.validation import validate

EXAMPLE_PLANT = example_path("job-shop")
EXAMPLE_REQUESTS = EXAMPLE_PLANT.with_name("job-shop-requests.jsonl")
EXAMPLE_UNIT = 10  # seconds in the shipped example, for each of the paper's units of time
_LANES = ("B31", "322", "212", "1A1", "A43", "452", "562", "6B3", "BA2", "4B3")  # from, to and time


def paper_example():
    """As a problem file, in the paper's units. Station n has the index n - 1, and so has job n."""
    graph = nx.DiGraph((start, end, {"weight": int(time)}) for start, end, time in _LANES)
    travel = [[nx.dijkstra_path_length(graph, start, end) for end in "123456"] for start in "123456"]
    jobs = [
        {"id": request["id"]}
        | {key: int(request[key]) - 1 for key in ("from", "to")}
        | {key: request[key] / EXAMPLE_UNIT for key in ("release", "due")}
        for request in map(json.loads, EXAMPLE_REQUESTS.read_text().splitlines())
    ]
    return {"vehicles": 2, "travel": travel, "jobs": jobs}


def paper_problem(vehicles=2, early=False):
    example = paper_example()
    tasks = [Task(job["id"], job["from"], job["to"], job["release"], job["due"], early) for job in example["jobs"]]
    loaded = [example["travel"][task.source][task.target] for task in tasks]
    return Problem(tasks, [Start(None, 0.0)] * vehicles, [example["travel"]], [loaded])


def mixed_problem(seed, count, vehicles, *, now=1000.0, unit=1.0, cut_off=False):
    """Two kinds of vehicle, priorities, fixed vehicles, and tasks that are late, tight or have no due time."""
    random = Random(seed)
    points = [(random.uniform(0, 90), random.uniform(0, 60)) for _ in range(8)]
    empty = [[[unit * (abs(x - u) + abs(y - v)) / speed for u, v in points] for x, y in points] for speed in (1.0, 1.4)]
    if cut_off:
        for _ in range(12):
            start, end = random.sample(range(8), 2)
            empty[random.randrange(2)][start][end] = inf
    tasks, loaded = [], [[], []]
    for number in range(count):
        source, target = random.sample(range(8), 2)
        release = now + unit * random.uniform(-150, 80 * count / vehicles)
        timed = random.random() < 0.75
        task = Task(
            f"t{number}",
            source,
            target,
            release,
            release + unit * random.uniform(30, 400) if timed else inf,
            early=random.random() < 0.4,
            weight=random.choice((0.5, 1.0, 1.0, 1.0, 4.0)),
            waiting_cost=random.choice((0.0, 0.0, 0.02)) if timed else 0.1,
            vehicles=frozenset({random.randrange(vehicles)}) if random.random() < 0.1 else None,
        )
        tasks.append(task)
        loaded[0].append(empty[0][source][target] + 12 * unit)
        loaded[1].append(empty[1][source][target] + 9 * unit if random.random() < 0.9 else inf)
    places = [None, *range(8)]
    fleet = [Start(random.choice(places), now + unit * random.uniform(0, 60), n % 3 % 2) for n in range(vehicles)]
    return Problem(tasks, fleet, empty, loaded, empty_cost=0.05)


def judged(problem, sequences):
    """The independent validator's verdict on the sequences under their best timing."""
    timetable = [zip(tasks, starts(problem, vehicle, tasks), strict=True) for vehicle, tasks in enumerate(sequences)]
    return validate(problem, [list(visits) for visits in timetable])
