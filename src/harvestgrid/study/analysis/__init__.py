"""From cubes to numbers."""
