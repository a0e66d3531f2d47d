"""X-Services and the DLF API. Each is off until it has an allowed address or a service token exists."""

from aleph_site.settings.environment import env, networks

X_ALLOWED_ADDRESSES = networks("ALEPH_X_ALLOWED_ADDRESSES")
DLF_ALLOWED_ADDRESSES = networks("ALEPH_DLF_ALLOWED_ADDRESSES")
X_DATE_FORMAT = env.str("ALEPH_X_DATE_FORMAT", "%d/%m/%Y")
DLF_DATE_FORMAT = env.str("ALEPH_DLF_DATE_FORMAT", "%d/%m/%y")
