"""What scenario keys are made of: sections, numbers, distributions and levels of F."""
