"""What every other package builds on: parameters, random streams, files, compiling and hashing."""
