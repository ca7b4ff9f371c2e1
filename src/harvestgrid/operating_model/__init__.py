"""The truth: biology, fleets, dynamics and equilibrium."""
