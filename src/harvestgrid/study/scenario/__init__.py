"""A scenario: one operating model, its observation model and a management procedure."""
