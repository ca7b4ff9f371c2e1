"""The types of a study's values: sections, numbers, distributions and levels of F."""
