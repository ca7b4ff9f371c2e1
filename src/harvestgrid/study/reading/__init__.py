"""Reading of a study file and the files that it names, keeping the line of each value."""
