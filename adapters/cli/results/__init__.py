"""What `simulate` and `size` say, on the terminal, in JSON and in a report."""
