"""The apps, and the library's name, language, time and money."""

from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from django.core.exceptions import ImproperlyConfigured

from aleph_site.settings.environment import PACKAGE_DIR, env

# Lowest first: an app imports only from those before it.
PROJECT_APPS = [
    "journal",
    "libraries",
    "web",
    "jobs",
    "gateway",
    "catalog",
    "patrons",
    "circulation",
    "opac",
    "privacy",
    "interop",
    "protocols",
    "aleph_site",
]
INSTALLED_APPS = [
    "web.apps.StaffSiteConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    *PROJECT_APPS,
]

SITE_NAME = env.str("ALEPH_SITE_NAME", "Library")
CURRENCY = env.str("ALEPH_CURRENCY", "EUR")
# The administrative library that is active when nothing says otherwise.
DEFAULT_LIBRARY = env.str("ALEPH_DEFAULT_LIBRARY", "LIB50")

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("de", "Deutsch")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "aleph_site.formats"

USE_TZ = True
TIME_ZONE = env.str("ALEPH_TIME_ZONE", "") or "UTC"
try:
    ZoneInfo(TIME_ZONE)
except (ZoneInfoNotFoundError, ValueError, OSError) as error:
    raise ImproperlyConfigured(
        f"ALEPH_TIME_ZONE is {TIME_ZONE!r}, which is not a time zone such as Europe/Berlin"
    ) from error
