"""How near assessments come to the truth, and what they make of an estimate."""
