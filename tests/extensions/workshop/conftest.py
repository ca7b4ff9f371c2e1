import pytest
from players import bundled_design

from harvestgrid.extensions.workshop.app import create_app
from harvestgrid.extensions.workshop.participants import Participants


@pytest.fixture
def open_room(tmp_path):
    """Each call is a restart on the same log."""
    rooms = []

    def opened(design=None, **options):
        if rooms:
            rooms[-1].log.close()
        rooms.append(Participants(design or bundled_design(), tmp_path, **options))
        return rooms[-1]

    yield opened
    if rooms:
        rooms[-1].log.close()


@pytest.fixture
def room(open_room):
    return open_room()


@pytest.fixture
def client(room):
    return create_app(room).test_client()
