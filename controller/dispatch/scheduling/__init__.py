"""Which vehicle does which task, and when. Plain Python that imports nothing else of ours, to run in a small worker."""
