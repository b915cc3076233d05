"""Layouts in the formats of other tools: LIF and openTCS."""
