"""This package provides the Prometheus metrics."""
