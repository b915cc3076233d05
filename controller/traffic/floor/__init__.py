"""What follows from the plant file and never changes: roadmaps, distances, and the zones that conflict."""
