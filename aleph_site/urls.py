from django.contrib import admin
from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from aleph_site import health
from common.discovery import app_modules
from web.api.problems import no_such_route

api_patterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *(pattern for module in app_modules("api.urls") for pattern in module.urlpatterns),
    re_path(r"^(?:[\s\S]*/)?$", no_such_route, name="no-such-route"),
]

urlpatterns = [
    path("healthz", health.healthz, name="healthz"),
    path("readyz", health.readyz, name="readyz"),
    path("admin/", admin.site.urls),
    path("api/v1/", include((api_patterns, "api"))),
    *(path("", include(module)) for module in app_modules("urls") if module.__name__ != __name__),
]
