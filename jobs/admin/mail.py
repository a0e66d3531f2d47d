from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone

from jobs.mail.sending import STILL_NEEDED, finish, resend
from jobs.models import Mail
from web.admin.base import ReadOnlyAdmin
from web.requests import staff_of
from web.site import Panel, panels

_PRINTED_AT_ONCE = 200
# A patron's searches are their own business, and an alert names one.
_PRIVATE_KINDS = ["alert"]


def _visible(request: HttpRequest) -> QuerySet[Mail]:
    return staff_of(request).limit_history(Mail.objects.exclude(kind__in=_PRIVATE_KINDS))


def _needing_attention(request: HttpRequest) -> dict[str, Any]:
    """Letters are checked as the print queue does, or it would count those that events have overtaken."""
    waiting = _visible(request).filter(status=Mail.Status.TO_PRINT)
    overtaken = sum(
        not STILL_NEEDED.get(mail.kind, bool)(mail) for mail in waiting.order_by("pk")[:_PRINTED_AT_ONCE]
    )
    return {
        "failed": _visible(request).filter(status=Mail.Status.FAILED).count(),
        "to_print": waiting.count() - overtaken,
    }


panels.append(Panel(20, "jobs/mail_panel.html", "jobs.view_mail", _needing_attention))


@admin.register(Mail)
class MailAdmin(ReadOnlyAdmin):
    list_display = ["subject", "patron", "recipient", "created_at", "state", "attempts", "error"]
    list_filter = ["status"]
    search_fields = ["=patron"]
    search_help_text = "A patron's ID."
    show_full_result_count = False
    actions = ["send_again"]
    change_list_template = "jobs/mail_list.html"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Mail]:
        return _visible(request)

    def get_urls(self) -> list[Any]:
        return [
            self.page_url("print/", self.print_view, "jobs_mail_print", "jobs.change_mail"),
            *super().get_urls(),
        ]

    def has_resend_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("jobs.change_mail")

    @admin.action(description="Send again", permissions=["resend"])
    def send_again(self, request: HttpRequest, queryset: QuerySet[Mail]) -> None:
        messages.success(request, f"{resend(queryset)} will be sent again.")

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        mail = self.viewed_object(request, object_id)
        return self.render_page(request, "jobs/mail_detail.html", mail.subject, mail=mail)

    def print_view(self, request: HttpRequest) -> HttpResponse:
        waiting = self.get_queryset(request).filter(status=Mail.Status.TO_PRINT)
        if request.method == "POST":
            shown = [pk for pk in request.POST.getlist("mail") if pk.isdecimal() and len(pk) < 19]
            count = waiting.filter(pk__in=shown).update(status=Mail.Status.PRINTED, sent_at=timezone.now())
            messages.success(request, f"{count} marked as printed.")
            return redirect("admin:jobs_mail_print")
        queue = list(waiting.order_by("pk")[:_PRINTED_AT_ONCE])
        letters = [(mail, out.text) for mail in queue if (out := finish(mail))]
        if overtaken := len(queue) - len(letters):
            messages.info(
                request, f"{overtaken} no longer needed printing, as their loans or holds had moved on."
            )
        return self.render_page(request, "jobs/print.html", "Print queue", letters=letters)
