from django.urls import path

from circulation.api import views
from web.api.base import routes

urlpatterns = [
    *routes(
        loans=views.LoanViewSet,
        charges=views.ChargeViewSet,
        holds=views.HoldViewSet,
        photocopies=views.PhotocopyViewSet,
    ),
    path("returns/", views.ReturnView.as_view(), name="returns"),
    path("arrivals/", views.ArrivalView.as_view(), name="arrivals"),
    path("in-house-uses/", views.InHouseUseView.as_view(), name="in-house-uses"),
    path("payments/", views.PaymentView.as_view(), name="payments"),
    path("circulation-log/", views.CirculationLogView.as_view(), name="circulation-log"),
]
