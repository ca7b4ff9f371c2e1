"""Performance measures, their Monte Carlo error, objectives and tuning."""
