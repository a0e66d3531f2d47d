from django.urls import path

from opac.api import account, history, search
from opac.api.library import LibraryView
from web.api.base import routes

urlpatterns = [
    path("library/", LibraryView.as_view(), name="library"),
    path("search/", search.SearchView.as_view(), name="search"),
    path("search/combine/", search.CombineView.as_view(), name="search-combine"),
    path("records/<int:doc_number>/copies/", search.CopiesView.as_view(), name="records-copies"),
    path("records/<int:doc_number>/citation/", search.CitationView.as_view(), name="records-citation"),
    path("browse/", search.BrowseView.as_view(), name="browse"),
    path("me/", account.MeView.as_view(), name="me"),
    path("me/pin/", account.PinView.as_view(), name="me-pin"),
    path("me/question/", account.QuestionView.as_view(), name="me-question"),
    path("me/token/", account.SignOutView.as_view(), name="me-token"),
    *routes(
        me__history=history.HistoryViewSet,
        me__loans=account.OwnLoanViewSet,
        me__holds=account.OwnHoldViewSet,
        me__photocopies=account.OwnPhotocopyViewSet,
        me__charges=account.OwnChargeViewSet,
        me__activity=account.OwnActivityViewSet,
        me__letters=account.OwnLetterViewSet,
    ),
]
