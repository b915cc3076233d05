"""What the core tells people: forecasts, explanations, answers and the picture of the plant."""
