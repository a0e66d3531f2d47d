"""The desk and Returns. One field takes every scan, and every result stays in a list."""

from functools import partial

from django.urls import URLPattern

from circulation.admin.base import TransactionAdmin
from circulation.admin.desk import extras
from circulation.admin.desk.lending import LendingPage
from circulation.admin.desk.returning import ReturnsPage
from web.site import Shortcut, shortcuts

shortcuts.append(Shortcut(10, "Desk", "admin:desk", "circulation.add_loan"))
shortcuts.append(Shortcut(11, "Returns", "admin:desk_returns", "circulation.change_loan"))


def desk_urls(admin: TransactionAdmin) -> list[URLPattern]:
    lend, change = "circulation.add_loan", "circulation.change_loan"
    return [
        admin.page_url("desk/", lambda request: LendingPage(admin, request).respond(), "desk", lend),
        admin.page_url("desk/receipt/", partial(extras.receipt, admin), "desk_receipt", lend),
        admin.page_url("desk/new-book/", partial(extras.new_book, admin), "desk_new_book", lend),
        admin.page_url(
            "returns/", lambda request: ReturnsPage(admin, request).respond(), "desk_returns", change
        ),
    ]
