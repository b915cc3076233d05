"""The words that every other part speaks: layout, vehicles, requests, events and commands."""
