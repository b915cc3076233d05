"""What is to be moved: requests, files of them, flows and tables of flows."""
