"""The scenario and the closed loop."""
