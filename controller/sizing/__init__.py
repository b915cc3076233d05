"""Finds how many vehicles a plant needs: by queueing (DRBA), and by tours that cover one period (GREEDY, ABP)."""
