"""Reads text, JSON, YAML, XML, tables, numbers and dates as people save them, whatever they are about."""
