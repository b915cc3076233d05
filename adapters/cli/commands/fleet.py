"""`guidepath fleet`: a plant's vehicles, simulated, on its broker."""

from typing import Annotated

import typer

from adapters.cli.options import DelaysOption, FaultsOption, JsonOption, PlantArgument, SeedOption
from adapters.cli.output import FELL_SHORT, print_result
from adapters.files.errors import InputError


def fleet(
    plant: PlantArgument,
    delays: DelaysOption = 0.0,
    faults: FaultsOption = None,
    seed: SeedOption = 0,
    state_interval: Annotated[
        float | None,
        typer.Option(
            metavar="S", min=0.05, max=30, help="Report this often, also at rest.  [default: 0.5 s, 30 at rest]"
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate the plant's vehicles, in VDA 5050 on its broker."""
    import asyncio
    import gc

    from adapters.cli.logs import start_logging
    from adapters.cli.signals import run_until_signal
    from adapters.files.plant_file import load_plant
    from adapters.mqtt.access import secured
    from adapters.mqtt.broker import DEFAULT_ADDRESS
    from adapters.sim.faults.scenario_file import load_scenario
    from adapters.sim.floor import StartError
    from adapters.sim.mqtt_fleet import MqttFleet

    config = load_plant(plant)
    broker = secured(config.broker, config.access, plant) if config.broker else DEFAULT_ADDRESS
    scenario = load_scenario(faults, config.plant)
    try:
        vehicles = MqttFleet(
            config.plant,
            config.vda5050,
            broker,
            delays=delays,
            faults=scenario,
            seed=seed,
            state_interval=state_interval,
        )
    except StartError as error:
        raise InputError.at(plant, "vehicles", str(error)) from None

    async def work(stop: asyncio.Event) -> None:
        async with asyncio.TaskGroup() as tasks:
            running = tasks.create_task(vehicles.run(), name="fleet")
            await stop.wait()
            running.cancel()

    start_logging()
    gc.freeze()  # so that the collector does not keep stopping all vehicles to look at the layout
    run_until_signal(work)
    collisions = len(vehicles.collisions())
    result = {"vehicles": len(config.plant.vehicles), "drops": vehicles.drops, "collisions": collisions}
    print_result(result, as_json=as_json, title=config.plant.name)
    if collisions:
        raise typer.Exit(FELL_SHORT)
