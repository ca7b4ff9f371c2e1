"""The functions and classes that `import harvestgrid` gives."""
