"""What `guidepath size PLANT` says of its study."""

from collections.abc import Iterator
from dataclasses import asdict

from adapters.cli.results.size_output import Result, counted, figure
from adapters.report.sizing import Assumption, FleetCandidate, FleetEstimate, Sizing, SizingTable
from adapters.sim.studies.fleet_study import Study
from adapters.sim.studies.fleet_trial import TrialResult
from controller.model.plant import Routing
from controller.sizing.search import WORTHWHILE


def study_result(study: Study) -> Result:
    outcomes = study.outcomes.values()
    level = _level(study)
    by_wait = all(flow.window is None for flow in study.fleets.times.flows)
    answer = f"{_recommendation(study)} {_saturation(study)}"
    sizing = Sizing(
        answer,
        study.vehicles,
        level,
        [FleetEstimate(each.method, each.vehicles, each.remark) for each in study.estimates],
        [_candidate(outcome, by_wait) for outcome in outcomes],
        measure="Wait for pickup" if by_wait else "Service time",
        limit=study.level.max_wait if by_wait else None,
        saturation=study.saturation,
        assumptions=[("Service level", level), *_assumptions(study)],
    )
    estimates = [(each.method, figure(each.vehicles, "d"), each.remark) for each in study.estimates]
    rows = [
        (
            str(each.vehicles),
            figure(each.on_time, ".1%"),
            *(figure(time, ",.0f") for time in (each.mean_wait, each.p95_wait, each.mean_service_time)),
            f"{each.utilisation:.0%}",
            "recommended" if each.vehicles == study.vehicles else each.fault or ("meets" if each.meets else "misses"),
        )
        for each in outcomes
    ]
    header = ("vehicles", "on time", "mean\nwait (s)", "95%\nwait (s)", "service\ntime (s)", "busy", "")
    fields = {
        "vehicles": study.vehicles,
        "types": study.vehicles and study.fleets.mix(study.vehicles),
        "saturation": study.saturation,
        "answer": answer,
        "service_level": {"share": study.level.share, "max_wait": study.level.max_wait, "text": level},
        "requests": study.judged,
        "estimates": {each.method: each.vehicles for each in study.estimates},
        "sizes": [asdict(outcome) for outcome in outcomes],
    }
    tables = SizingTable("Estimates", ("method", "vehicles", ""), estimates), SizingTable("Simulated", header, rows)
    return Result(fields, sizing, tables)


def _candidate(outcome: TrialResult, by_wait: bool) -> FleetCandidate:
    times = (outcome.mean_wait, outcome.p95_wait) if by_wait else (outcome.mean_service_time, outcome.p95_service_time)
    remark = f"{outcome.fault[0].upper()}{outcome.fault[1:]}." if outcome.fault else ""
    return FleetCandidate(outcome.vehicles, *times, outcome.on_time, outcome.utilisation, outcome.meets, remark)


def _level(study: Study) -> str:
    level = study.level
    windows = [flow.window is not None for flow in study.fleets.times.flows]
    picked = f"picked up within {level.max_wait:g} s of their release"
    delivered = "delivered within their window"
    if not any(windows):
        what = picked
    elif level.wait_binds_all:
        what = f"{picked}, and {delivered}"
    else:
        what = delivered if all(windows) else f"{delivered} or, if they have none, {picked}"
    return f"{100 * level.share:g}% of the requests must be {what}."


def _recommendation(study: Study) -> str:
    best = study.closest
    mix = study.fleets.mix(study.closest.vehicles)
    fleet = counted(best.vehicles)
    if len(mix) > 1:
        fleet += f" ({', '.join(f'{count} {kind}' for kind, count in mix.items())})"
    if best.meets:
        return f"The smallest fleet that meets the service level is {fleet}, with {best.on_time:.1%} on time."
    if best.on_time is None:
        how = f"delivers {best.throughput:,.0f} of {study.rate:,.0f} loads an hour"
    else:
        how = f"has {best.on_time:.1%} on time"
    return f"No fleet meets the service level. The best, {fleet}, {how}{f' ({best.fault})' if best.fault else ''}."


def _saturation(study: Study) -> str:
    if study.saturation is None:
        return (
            f"The layout has no place to start more than {counted(study.fleets.most)}; add parking places to try more."
        )
    flat = f"Beyond {counted(study.saturation)}, more gain less than {WORTHWHILE:.0%}"
    if study.vehicles is not None:
        return f"{flat} in mean service time."
    if study.closest.on_time is None:
        return f"{flat}: the lanes, stations or chargers are the limit, and --report shows where vehicles wait."
    if study.config.plant.traffic.routing is Routing.WAVES:
        return f"{flat}: requests wait for the next wave, so allow more time or route continuously."
    return f"{flat}: driving and traffic take the time, so shorten the ways or allow more time."


def _assumptions(study: Study) -> Iterator[Assumption]:
    plant = study.config.plant
    parking = study.fleets.parking
    yield (
        "Runs",
        f"Every size gets the same {study.judged:,} requests in {study.duration / 60:,.0f} min, after a warm-up of"
        f" {study.warm_up / 60:.0f} min, drawn with seed {study.seed}. Vehicles never fail.",
    )
    if any(kind.battery for kind in plant.vehicle_types.values()):
        if any(node.charger for node in plant.layout.nodes.values()):
            yield "Charging", "Batteries start part used, so that vehicles charge during the run."
        else:
            yield "Charging", "The layout has no charger, so batteries start full and are never charged."
    if max(study.outcomes) > parking:
        yield "Parking", f"There is parking for {counted(parking)}. Others rest at chargers, stations or on lanes."
