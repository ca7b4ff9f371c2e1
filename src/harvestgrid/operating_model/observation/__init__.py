"""From the truth to data: sampling and indicators."""
