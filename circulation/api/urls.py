from django.urls import path

from circulation.api import shelves, views
from circulation.api.reports import report_routes
from circulation.api.terms import LoanTermsView
from web.api.base import routes

urlpatterns = [
    *routes(
        loans=views.LoanViewSet,
        charges=views.ChargeViewSet,
        holds=views.HoldViewSet,
        closures=shelves.ClosureViewSet,
        photocopies=views.PhotocopyViewSet,
    ),
    path("loan-terms/", LoanTermsView.as_view(), name="loan-terms"),
    path("returns/", views.ReturnView.as_view(), name="returns"),
    path("arrivals/", views.ArrivalView.as_view(), name="arrivals"),
    path("in-house-uses/", views.InHouseUseView.as_view(), name="in-house-uses"),
    path("pull-list/", shelves.PullListView.as_view(), name="pull-list"),
    path("hold-shelf/", shelves.HoldShelfView.as_view(), name="hold-shelf"),
    path("not-found/", shelves.NotFoundView.as_view(), name="not-found"),
    path("damage/", shelves.DamageView.as_view(), name="damage"),
    path("item-changes/", shelves.ManyCopiesView.as_view(), name="item-changes"),
    *report_routes,
    path("waivers/", views.WaiverView.as_view(), name="waivers"),
    path("uncatalogued-loans/", views.UncataloguedLoanView.as_view(), name="uncatalogued-loans"),
    path("payments/", views.PaymentView.as_view(), name="payments"),
    path("circulation-log/", views.CirculationLogView.as_view(), name="circulation-log"),
]
