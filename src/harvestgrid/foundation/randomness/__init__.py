"""Random numbers that are looked up by address, not consumed in sequence."""
