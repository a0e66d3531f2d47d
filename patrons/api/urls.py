from django.urls import include, path, re_path

from patrons.api import staff
from patrons.api.auth import AuthViewSet
from patrons.api.snapshot import SnapshotView
from web.api.base import routes

_parts = routes(
    identifiers=staff.IdentifierViewSet,
    addresses=staff.AddressViewSet,
    local_records=staff.LocalRecordViewSet,
)

urlpatterns = [
    *routes(patrons=staff.PatronViewSet, auth=AuthViewSet),
    re_path(rf"^patrons/(?P<patron_id>{staff.PATRON_IN_URL})/", include(_parts)),
    path("patron-log/", staff.PatronLogView.as_view(), name="patron-log"),
    path("patron-log/<int:position>/put-back/", staff.PutBackView.as_view(), name="patron-log-put-back"),
    path("gateway/snapshot/", SnapshotView.as_view(), name="gateway-snapshot"),
]
