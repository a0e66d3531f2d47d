from catalog.api.views import BaseViewSet, ItemViewSet, RecordViewSet
from libraries.api.base import routes

urlpatterns = routes(items=ItemViewSet, records=RecordViewSet, bases=BaseViewSet)
