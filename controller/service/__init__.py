"""The asyncio shell around the core: inbox, core, commit, publish. It reaches the world only through ports."""
