import pytest

from tests.support.mosquitto import Mosquitto
from tests.support.processes import integrator
from tests.support.site import Site


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as mosquitto:
        yield mosquitto


@pytest.fixture
def site(tmp_path, broker):
    return Site(tmp_path, broker.url)


@pytest.fixture
def caller(broker):
    with integrator(broker.port, "minimal") as watcher:
        yield watcher
