"""What is stored of the vehicles, and how a restart takes it up again, also under a changed plant file."""
