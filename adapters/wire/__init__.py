"""What callers send and are told, as JSON fields. It is the same over every transport."""
