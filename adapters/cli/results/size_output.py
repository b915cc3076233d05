"""What `guidepath size` says, the same in JSON, on the terminal and in a report."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby

from adapters.cli.output import console, table
from adapters.report.sizing import Assumption, FleetCandidate, FleetEstimate, Sizing, SizingTable
from controller.sizing.demand import HOUR, Demand
from controller.sizing.drba import Drba
from controller.sizing.moves import whole_moves
from controller.sizing.tours import TourSet

_MOST_STOPS = 12  # of a tour, on the terminal
_CONFIRM = "Traffic is left out, so confirm it with `guidepath size PLANT`."


@dataclass(frozen=True, slots=True)
class Result:
    """The answer of `size`, in the forms for JSON, the report and the terminal."""

    fields: Mapping[str, object]
    sizing: Sizing
    tables: Sequence[SizingTable]  # for the terminal

    def print(self, as_json: bool) -> None:
        if as_json:
            print(json.dumps(self.fields))
            return
        out = console()
        out.print(self.sizing.answer, style="bold", end="\n\n")
        for each in self.tables:
            out.print(table(each.rows, header=each.header, title=each.title))
        out.print(table(self.sizing.assumptions, title="Assumptions"))


def counted(vehicles: int) -> str:
    return f"{vehicles} vehicle{'s' * (vehicles != 1)}"


def figure(value: float | None, form: str = ",.1f") -> str:
    return "-" if value is None else format(value, form)


def drba_result(demand: Demand, answer: Drba, alpha: float, rule: str, efficiency: float) -> Result:
    chosen = answer.chosen
    level = f"The chance of more requests than vehicles is below {alpha:g}."
    rows = [
        (
            str(size.vehicles),
            figure(size.empty_travel, ",.2f"),
            f"{size.utilisation:.0%}",
            f"{size.probability:.4f}",
            figure(size.wait, ",.2f"),
            "exact" if size.exact else "sampled",
        )
        for size in answer.sizes
    ]
    header = ("vehicles", "empty travel (s)", "utilisation", "chance of a queue", "wait (s)", "chain")
    sizes = SizingTable(f"From the upper bound of {answer.upper_bound} down", header, rows)
    sizing = Sizing(
        f"{counted(chosen.vehicles)}: a request waits {figure(chosen.wait)} s for one on average, which then drives"
        f" {chosen.empty_travel:,.1f} s empty{'' if chosen.exact else ' (sampled)'}.",
        chosen.vehicles,
        level,
        [FleetEstimate("drba", chosen.vehicles)],
        [
            FleetCandidate(
                size.vehicles, size.wait, utilisation=min(size.utilisation, 1), meets=size.probability < alpha
            )
            for size in reversed(answer.sizes)
        ],
        measure="Wait for a vehicle",
        assumptions=[
            *_about(demand),
            ("Service level", level),
            ("Vehicles", f"The {rule} idle one is called. Each is available {efficiency:.0%} of the time."),
            ("Method", f"DRBA, with requests at random. {_CONFIRM}"),
        ],
        tables=[sizes],
    )
    fields = {"method": "drba", **asdict(chosen), "upper_bound": answer.upper_bound, "rule": rule, "alpha": alpha}
    return Result(fields | {"sizes": [asdict(size) for size in answer.sizes]}, sizing, [sizes])


def tours_result(demand: Demand, fleet: TourSet, method: str, period: float) -> Result:
    moves = sum(map(len, fleet.tours))
    above = max(fleet.variable_cost / fleet.lower_bound - 1, 0.0) if fleet.lower_bound else 0.0
    rounded = bool(abs(whole_moves(demand, period) - demand.per_hour * period / HOUR).max() > 1e-6)
    costs = SizingTable(
        "Costs, in seconds of travel",
        ("", "found", "lower bound"),
        [
            ("vehicles", str(fleet.vehicles), str(fleet.least_vehicles)),
            ("variable cost", figure(fleet.variable_cost), figure(fleet.lower_bound)),
            ("cost of the vehicles", figure(fleet.fixed_cost), ""),
            ("total cost", figure(fleet.total_cost), ""),
        ],
    )
    rounding = f" The flows come to {demand.rate * period:,.2f}, and were rounded to whole moves." if rounded else ""
    sizing = Sizing(
        f"{counted(fleet.vehicles)} can do the {moves:,} moves of {period:,g} s, at a variable cost {above:.1%} above"
        " its bound.",
        fleet.vehicles,
        estimates=[FleetEstimate(method, fleet.vehicles), FleetEstimate("lower bound", fleet.least_vehicles)],
        assumptions=[
            *_about(demand),
            ("Period", f"Each vehicle drives one closed tour in {period:,g} s. There are {moves:,} moves.{rounding}"),
            ("Method", f"{method}, with a load ready whenever a vehicle comes. {_CONFIRM}"),
        ],
        tables=[costs, _tours(fleet, None)],
    )
    fields = {
        "method": method,
        "vehicles": fleet.vehicles,
        "variable_cost": fleet.variable_cost,
        "lower_bound": fleet.lower_bound,
        "vehicles_lower_bound": fleet.least_vehicles,
        "fixed_cost": fleet.fixed_cost,
        "total_cost": fleet.total_cost,
        "period": period,
        "moves": moves,
        "rounded": rounded,
        "tours": [{"time": time, "moves": tour} for time, tour in zip(fleet.times, fleet.tours, strict=True)],
    }
    return Result(fields, sizing, [costs, _tours(fleet, _MOST_STOPS)])


def _about(demand: Demand) -> list[Assumption]:
    return [
        ("Flows", f"{demand.rate * HOUR:,g} loads an hour, among {len(demand.stations)} stations."),
        ("Handling", f"{demand.handling / 2:g} s for each pick, and the same for each drop."),
    ]


def _tours(fleet: TourSet, most: int | None) -> SizingTable:
    def route(tour: list[tuple[str, str]]) -> str:
        runs = [(move, len(list(same))) for move, same in groupby(tour)]
        words = [f"{source} > {target}{f' ({times} times)' * (times > 1)}" for (source, target), times in runs]
        return ", ".join(words[:most]) + (", ... (--json has all)" if most and len(words) > most else "")

    rows = zip(fleet.tours, fleet.times, strict=True)
    return SizingTable(
        "Tours",
        ("vehicle", "moves", "time (s)", "loaded moves, in order"),
        [(str(number), str(len(tour)), figure(time), route(tour)) for number, (tour, time) in enumerate(rows, 1)],
    )
