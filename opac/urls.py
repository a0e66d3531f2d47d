from django.urls import path
from django.views.decorators.cache import never_cache
from django.views.i18n import set_language

from opac.views import account, browsing, history, library, records, searching, signing_in

app_name = "opac"

urlpatterns = [
    path("", searching.home, name="home"),
    path("language/", set_language, name="language"),
    path("hours/", library.hours, name="hours"),
    path("theme.css", library.theme, name="theme"),
    path("logo", library.logo, name="logo"),
    path("search/", searching.search, name="search"),
    path("search/advanced/", searching.advanced, name="advanced"),
    path("search/command/", searching.command, name="command"),
    path("search/previous/", searching.previous_searches, name="previous"),
    path("browse/", browsing.listing, name="browse"),
    path("record/<int:doc_number>/", records.record_page, name="record"),
    path("record/<int:doc_number>/ris/", records.citation_file, {"ending": "ris"}, name="ris"),
    path("record/<int:doc_number>/bibtex/", records.citation_file, {"ending": "bib"}, name="bibtex"),
    path("record/<int:doc_number>/hold/", records.hold, name="hold"),
    path("record/<int:doc_number>/photocopy/", records.photocopy, name="photocopy"),
    path("history/", history.listing, name="history"),
    path("history/save/", history.save, name="save-search"),
    path("history/ticked/", history.act_on_ticked, name="ticked-searches"),
    path("history/clear/", history.clear, name="clear-history"),
    path("history/export/", history.export, name="export-history"),
    path("history/<int:sequence>/follow/", history.follow, name="follow"),
    path("history/<int:sequence>/", history.edit, name="edit-search"),
    path("history/feed/", never_cache(history.NewRecordsFeed()), name="feed"),
    path("history/unsubscribe/", history.unsubscribe, name="unsubscribe"),
    path("sign-in/", signing_in.sign_in, name="sign-in"),
    path("sign-in/campus/", signing_in.campus_sign_in, name="campus"),
    path("sign-in/campus/done/", signing_in.campus_done, name="campus-done"),
    path("sign-out/", signing_in.sign_out, name="sign-out"),
    path("register/", signing_in.register, name="register"),
    path("forgotten-pin/", signing_in.forgotten_pin, name="forgotten-pin"),
    path("forgotten-pin/question/", signing_in.answer_question, name="answer-question"),
    path("forgotten-pin/new/", signing_in.new_pin, name="new-pin"),
    path("account/", account.overview, name="account"),
    path("account/loans/<int:number>/renew/", account.renew, name="renew"),
    path("account/loans/renew/", account.renew_all, name="renew-all"),
    path("account/holds/<int:number>/", account.change_hold, name="change-hold"),
    path("account/holds/<int:number>/cancel/", account.cancel, name="cancel-hold"),
    path("account/photocopies/<int:number>/cancel/", account.cancel_photocopy, name="cancel-photocopy"),
    path("account/activity/", account.activity, name="activity"),
    path("account/letters/", account.letters, name="letters"),
    path("account/details/", account.details, name="details"),
    path("account/pin/", account.pin, name="pin"),
    path("account/question/", account.question, name="question"),
]
