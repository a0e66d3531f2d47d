from django.urls import path, re_path

from interop.web.dlf import dlf
from interop.web.x_services import x_services

urlpatterns = [
    re_path(r"^X/?$", x_services, name="x-services"),
    path("rest-dlf/<path:path>", dlf, name="dlf"),
]
