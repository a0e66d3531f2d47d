"""The product's settings, kept away from any real data or service that the environment names."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("ALEPH_") and name != "ALEPH_REQUIRE_TOOLS"]:
    del os.environ[name]
os.environ.update(
    ALEPH_DATA_DIR=tempfile.mkdtemp(prefix="aleph-tests-"),
    DATABASE_URL=os.environ.get("TEST_DATABASE_URL", ""),
    REDIS_URL="",
    EMAIL_URL="",
)
atexit.register(shutil.rmtree, os.environ["ALEPH_DATA_DIR"], ignore_errors=True)

from aleph_site.settings import *  # noqa: E402, F403
from aleph_site.settings import DATA_DIR, DATABASES  # noqa: E402

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, so that threads have connections of their own.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
