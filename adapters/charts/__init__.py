"""Pictures of results, as self-contained files."""
