"""Finds, improves and repairs plans. Each change is a transaction on the schedule."""
