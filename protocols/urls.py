from django.urls import path, re_path

from protocols.dlf.views import dlf
from protocols.x_services.views import x_services

urlpatterns = [
    re_path(r"^X/?$", x_services, name="x-services"),
    path("rest-dlf/<path:path>", dlf, name="dlf"),
]
