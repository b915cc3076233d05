"""The service is the asyncio shell around the core. It reaches the world only through ports."""
