"""Settings, one topic a file. Everything a library changes comes from the environment."""
# ruff: noqa: F403

from aleph_site.settings.api import *
from aleph_site.settings.jobs import *
from aleph_site.settings.logs import *
from aleph_site.settings.patrons import *
from aleph_site.settings.protocols import *
from aleph_site.settings.site import *
from aleph_site.settings.storage import *
from aleph_site.settings.web import *
