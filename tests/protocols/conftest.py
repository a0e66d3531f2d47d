import pytest


@pytest.fixture
def allowed(settings):
    settings.X_ALLOWED_ADDRESSES = settings.DLF_ALLOWED_ADDRESSES = ["127.0.0.1/32"]
