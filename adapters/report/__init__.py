"""Drawings and pages. Each is one self-contained file, built as an element tree so that users' text stays text."""
