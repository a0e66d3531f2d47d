from catalog.api.views import BaseViewSet, ItemViewSet, RecordViewSet
from web.api.base import routes

urlpatterns = routes(items=ItemViewSet, records=RecordViewSet, bases=BaseViewSet)
