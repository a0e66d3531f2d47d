import pytest
from django.core.exceptions import ImproperlyConfigured

from aleph_site.settings.environment import service_url


@pytest.mark.parametrize(
    "url",
    ["redis://:hu/sh@host:6379/0", "smtp://u:hu#sh@host", "postgresql://u:12/sh@host/x", "smtp://u:hu?sh@h"],
)
def test_a_password_that_breaks_its_url_is_not_shown(monkeypatch, url):
    monkeypatch.setenv("SOME_URL", url)
    with pytest.raises(ImproperlyConfigured, match="SOME_URL cannot be read") as refusal:
        service_url("SOME_URL")
    assert "hu" not in str(refusal.value) and "12" not in str(refusal.value)


@pytest.mark.parametrize(
    "url",
    ["", "redis://:hu%2Fsh@host:6379/0", "redis://[::1]:6379/0?password=a@b", "unix:///run/a@b.sock", "redis://[::1]",
     "postgresql://u:p@h1:5432,h2:5432/x", "postgresql://u:p@ss@host/x", "sqlite:////srv/a.db", "smtp://u@x:p@host"],
)  # fmt: skip
def test_ordinary_urls_pass(monkeypatch, url):
    monkeypatch.setenv("SOME_URL", url)
    assert service_url("SOME_URL") == url
