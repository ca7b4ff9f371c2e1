"""Reading a study file and the files that it names, with the line of each value."""
