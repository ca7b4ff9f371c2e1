"""Whether a fit can be trusted: tables to draw, alerts and notes. `diagnosis` gathers them."""
