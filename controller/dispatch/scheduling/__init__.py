"""Decides which vehicle does which task, and when.

It is plain Python that imports nothing else of ours, so that it can run in a small worker.
"""
