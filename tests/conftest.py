import gc

import pytest
from django.utils import translation
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from journal.triggers import drop_triggers
from tests import making
from tests.harness.processes import Processes
from tests.harness.site import Site

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")
gc.set_threshold(50_000)  # As in the product's commands.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for test in items:
        if not test.get_closest_marker("services"):
            test.add_marker(pytest.mark.django_db)
    gc.freeze()  # Or each collection would walk everything that has been imported.


@pytest.fixture(autouse=True)
def _own_data_folder(settings, tmp_path):
    settings.DATA_DIR = tmp_path / "data"
    settings.DATA_DIR.mkdir()
    translation.activate("en")


@pytest.fixture
def committing(transactional_db):
    """For a test with threads, or with a live server."""
    yield
    # Django empties the tables afterwards, and its post_migrate signal then puts the triggers back.
    drop_triggers()


@pytest.fixture
def api():
    return making.api_client("staff")


@pytest.fixture
def patron():
    return making.patron(name="Example, Ada", barcode="CARD1", pin="s3cret-pin", email="ada@example.org")


@pytest.fixture
def item():
    return making.item(barcode="ITEM1", title="Middlemarch")


@pytest.fixture
def admin():
    return making.staff_client("administrator")


@pytest.fixture
def processes(tmp_path):
    with Processes(tmp_path) as started:
        yield started


@pytest.fixture
def site(processes, tmp_path):
    """A real installation on SQLite, reached only through its commands and sockets."""
    return Site(processes, tmp_path / "site")
