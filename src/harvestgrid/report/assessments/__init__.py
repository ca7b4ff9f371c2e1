"""Tables and figures of the assessments of a user's own data."""
