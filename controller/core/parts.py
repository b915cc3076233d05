"""Makes the parts of the core, wires them together, and gives them what was saved."""

from collections.abc import Mapping

from controller.core.batteries.charging import Charging
from controller.core.outbox import Outbox
from controller.core.requests import timekeeping
from controller.core.requests.jobs import Jobs
from controller.core.requests.ledger import Ledger
from controller.core.requests.loads import Loads
from controller.core.restart import mismatches
from controller.core.restart.restoring import Restorer
from controller.core.restart.saving import VehicleSaver
from controller.core.vehicle_state import VehicleState
from controller.core.vehicles import unknown_vehicles
from controller.core.vehicles.interlock import Interlock
from controller.core.vehicles.listener import Listener
from controller.core.vehicles.localisation import Localisation
from controller.core.vehicles.routing import Routes
from controller.core.vehicles.stopwatch import Stopwatch
from controller.core.vehicles.supervision import Supervision
from controller.core.views.deferred import DeferredForecasts
from controller.core.views.explaining import Explainer
from controller.core.views.forecasts import Forecasts
from controller.core.views.questions import Questions
from controller.core.views.showing import Showing
from controller.core.work import dispatching, instructions
from controller.core.work.amending import Amending
from controller.core.work.parking import Parking
from controller.dispatch.travel import Travel
from controller.model.commands import Saved
from controller.model.plant import Plant
from controller.traffic.interface import Traffic


class Parts:
    """All of the core's state. Each part uses only those that are made before it."""

    def __init__(
        self, plant: Plant, outbox: Outbox, seed: int, run: str, saved: Saved, failed: Mapping[str, str], now: float
    ) -> None:
        self.vehicles = vehicles = {name: VehicleState(config) for name, config in plant.vehicles.items()}
        self.traffic = traffic = Traffic(plant, seed)
        traffic.set_time(now)
        travel = Travel(traffic.network)

        self.ledger = ledger = Ledger(plant, travel, outbox)
        self.timekeeper = timekeeping.Timekeeper(travel, outbox, now)
        jobs = Jobs(vehicles.values(), plant.dispatch, traffic, ledger, self.timekeeper, now)
        loads = Loads(jobs)

        self.routes = Routes(traffic, outbox, run)
        self.localisation = localisation = Localisation(
            vehicles.values(), traffic.occupancy, loads, self.routes, outbox
        )
        self.interlock = Interlock(plant.name, localisation, outbox, now)
        self.listener = Listener(plant, Stopwatch(traffic, self.timekeeper), localisation, outbox)
        self.supervision = supervision = Supervision(
            vehicles, plant.timeouts, traffic, jobs, self.listener, localisation, outbox, now
        )
        self.unknown_vehicles = unknown = unknown_vehicles.UnknownVehicles(plant, traffic.occupancy, outbox)

        self.charging = charging = Charging(plant, vehicles, traffic, travel, ledger, jobs, outbox)
        self.parking = Parking(plant, vehicles, traffic, travel, ledger)
        self.dispatching = dispatch = dispatching.Dispatching(
            plant, vehicles, traffic, travel, ledger, jobs, supervision, charging, outbox, seed
        )
        amending = Amending(plant.layout.stations, vehicles, ledger, jobs, localisation, charging.under_way)
        self.instructions = instructions.Instructions(
            plant.layout, vehicles, traffic, amending, localisation, supervision, dispatch, unknown, charging, outbox
        )

        self.explainer = explainer = Explainer(vehicles, traffic.view, travel, self.interlock, charging)
        self.forecasts = Forecasts(vehicles, ledger, dispatch, charging, explainer, travel)
        self.deferred = DeferredForecasts(plant, ledger, self.forecasts, travel)
        self.questions = Questions(plant, ledger, self.forecasts, self.deferred, explainer, travel)
        self.show = Showing(
            vehicles, traffic.view, ledger, explainer, dispatch, self.instructions, unknown, outbox, now
        )

        restorer = Restorer(
            plant, vehicles, traffic.occupancy, ledger, jobs, loads, self.routes, localisation, supervision
        )
        if timekeeping.SAVED_AS in saved.documents:  # first, as the restored plans allow the learned times
            self.timekeeper.restore(saved.documents[timekeeping.SAVED_AS])
        restorer.restore(saved, failed, now)
        for key, restore in (
            (instructions.SAVED_AS, self.instructions.restore),
            (unknown_vehicles.SAVED_AS, unknown.restore),
            (dispatching.SAVED_AS, dispatch.restore),
        ):
            if key in saved.documents:
                restore(saved.documents[key])
        self.mismatches = mismatches.account(saved, plant.layout, vehicles, ledger, outbox)
        self.saver = VehicleSaver(vehicles.values(), traffic.occupancy, outbox)
