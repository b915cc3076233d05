"""`guidepath run`: the daemon."""

import gc

import typer

from adapters.cli.options import PlantArgument
from adapters.cli.output import FELL_SHORT


def run(plant: PlantArgument) -> None:
    """Run the controller for a plant, until SIGTERM or Ctrl-C."""
    # Nearly all that the start makes is kept, and collecting meanwhile would take a third of its time.
    gc.disable()
    import asyncio
    import contextlib
    import logging

    from adapters.cli.daemon import Daemon
    from adapters.cli.logs import start_logging
    from adapters.cli.signals import run_until_signal
    from adapters.cli.sockets import address_text, bound_address, listen
    from adapters.files.config import Address
    from adapters.files.errors import InputError, shown
    from adapters.files.plant_file import load_plant
    from adapters.mqtt.access import secured
    from adapters.mqtt.claim import Displaced
    from adapters.store.sqlite import open_store
    from adapters.web.server import DEFAULT_ADDRESS
    from adapters.web.tokens import load_tokens

    log = logging.getLogger(__name__)

    async def work(stop: asyncio.Event) -> bool:
        config = load_plant(plant)
        address: Address | None = config.broker and secured(config.broker, config.access, plant)
        tokens = load_tokens(config.token_files, plant)
        async with contextlib.AsyncExitStack() as stack:
            store = stack.enter_context(open_store(config.state_dir, config.plant.name))
            fix = f"set http.listen in {plant}"
            http = stack.enter_context(listen(config.http or DEFAULT_ADDRESS, "HTTP", fix, guarded=tokens.required))
            if address is None:
                from adapters.mqtt import broker

                address = broker.DEFAULT_ADDRESS
                fix = f"name the broker to use as mqtt.url in {plant}"
                await stack.enter_async_context(broker.embedded_broker(listen(address, "the embedded broker", fix)))
            daemon = Daemon(config, store, address, http, tokens)
            # The layout is most of the objects and never changes: the collector need not stop the loop for it.
            gc.freeze()
            gc.set_threshold(20_000, 10, 50)
            gc.enable()
            facts = {
                "plant": config.plant.name,
                "broker": address_text(address),
                "embedded": config.broker is None,
                "http": address_text(bound_address(http)),
                "state_dir": config.state_dir,
                "open_requests": daemon.core.open_count,
            }
            log.info("started", extra=facts)
            if daemon.core.mismatches:
                log.warning("the plant file no longer fits the stored state", extra={"misfits": daemon.core.mismatches})
            try:
                return await daemon.run(stop)
            except Displaced as other:
                raise InputError(
                    f"{plant}: another guidepath, on {shown(str(other))}, controls plant {config.plant.name!r} through "
                    f"{address_text(address)}. Stop it first, or change the name if this is another plant."
                ) from None

    start_logging()
    if not run_until_signal(work):
        raise typer.Exit(FELL_SHORT)
    log.info("stopped")
