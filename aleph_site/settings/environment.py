"""Where the code and the data are."""

import re
from ipaddress import ip_network
from pathlib import Path

import environ
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent.parent
IN_CHECKOUT = (PACKAGE_DIR.parent / "manage.py").exists()
SOURCE_DIR = PACKAGE_DIR.parent if IN_CHECKOUT else PACKAGE_DIR


def _data_dir() -> Path:
    default = SOURCE_DIR / "var" if IN_CHECKOUT else user_data_path("aleph-site")
    folder = Path(env.str("ALEPH_DATA_DIR", "") or default).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(f"the data folder {folder} cannot be made: {error.strerror}") from error
    return folder


DATA_DIR = _data_dir()


def networks(variable: str) -> list[str]:
    """A list of addresses or networks, separated by commas."""
    try:
        return [str(ip_network(one.strip(), strict=False)) for one in env.list(variable, default=[])]
    except ValueError as error:
        raise ImproperlyConfigured(f"{variable}: {error}") from error


def service_url(variable: str) -> str:
    """The parsers' own errors would print a part of the password."""
    url = env.str(variable, "")
    if found := re.match(r"[^:]+://([^/?#]*:[^/?#]*)([^?]*)", url):
        has_bad_port = re.search(r":[^:@\]]*[^0-9:@\]][^:@\]]*\Z", found[1]) and "," not in found[1]
        if has_bad_port or ("@" in found[2] and "@" not in found[1]):
            raise ImproperlyConfigured(
                f"{variable} cannot be read. Its port is a number, and in a password / is %2F, # is %23 and ? is %3F."
            )
    return url
