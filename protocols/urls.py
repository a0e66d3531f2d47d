from django.urls import path, re_path

from protocols.dlf.views import dlf
from protocols.sru.views import sru
from protocols.x_services.views import x_services

urlpatterns = [
    re_path(r"^X/?$", x_services, name="x-services"),
    re_path(r"^sru/?$", sru, name="sru"),
    re_path(r"^sru/(?P<base>[^/]+)/?$", sru, name="sru-base"),
    re_path(r"^rest-dlf/?$", dlf, name="dlf-front"),
    path("rest-dlf/<path:path>", dlf, name="dlf"),
]
