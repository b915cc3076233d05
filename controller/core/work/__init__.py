"""Decides what each vehicle does next, and changes that when a sender or an operator asks."""
