"""The product's settings, and the things that it is measured against."""

from aleph_site.settings import *  # noqa: F403
from aleph_site.settings import INSTALLED_APPS as _PRODUCT

INSTALLED_APPS = [*_PRODUCT, "auditlog", "simple_history", "benchmarks"]
ROOT_URLCONF = "benchmarks.urls"
