"""Written for format 1, and never to be edited."""

from harvestgrid import Floats, Information, Outcomes


def follow(data: Information) -> Floats:
    return data.previous * (0.5 + data.latest("cpue"))


def lowest_catch(run: Outcomes) -> Floats:
    """Lowest yearly catch."""
    return run.catch.min(axis=1)
