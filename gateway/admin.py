import secrets
from operator import attrgetter
from typing import Any

import django_filters as filters
from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.html import format_html

from common.forms import posted
from gateway import feed
from gateway.models import Consumer, EventType, GatewayEvent
from gateway.transports import signing_secret, stream_name
from libraries.directory import library_choices
from libraries.models import Scope, Token
from libraries.tokens import issue_token, revoke
from web.admin.base import OperationAdmin
from web.admin.entries import EntryAdmin
from web.filters import CodeFilter, DayFilter, EntryFilterSet
from web.requests import secrets_made_in, staff_of
from web.site import Panel, panels

_LAG_COUNTED = 10_000


class EventFilterSet(EntryFilterSet):
    code_filter = "type"

    date_from = DayFilter("at__date", lookup_expr="gte", label="From", method=None)
    date_to = DayFilter("at__date", lookup_expr="lte", label="To", method=None)
    patron = filters.CharFilter(label="Patron ID")
    library = filters.ChoiceFilter(choices=library_choices, label="Library", empty_label="Any")
    type = CodeFilter(EventType, digits=2, label="Types")


@admin.register(GatewayEvent)
class EventAdmin(EntryAdmin):
    filterset_class = EventFilterSet
    columns = export_columns = [
        ("Position", attrgetter("position")),
        ("When", attrgetter("at")),
        ("Type", lambda event: f"{event.type} {event.get_type_display()}" + " (imported)" * event.imported),
        ("Library", attrgetter("library")),
        ("Patron", attrgetter("patron")),
        ("Event ID", attrgetter("event_id")),
        ("Fields", lambda event: " | ".join(event.fields)),
    ]


class ConsumerForm(forms.ModelForm):
    types = forms.MultipleChoiceField(
        choices=[(code, f"{code} {label}") for code, label in EventType.choices],
        required=False,
        widget=forms.CheckboxSelectMultiple({"class": "in-columns"}),
        help_text="None ticked is all of them.",
    )
    new_secret = forms.BooleanField(label="Make a new signing secret", required=False)


class ReplayForm(forms.Form):
    position = forms.IntegerField(min_value=0, label="Deliver again everything after position")


@admin.register(Consumer)
class ConsumerAdmin(OperationAdmin):
    """Supervisors pause and replay. Only administrators decide what is sent, and where."""

    form = ConsumerForm
    list_display = ["name", "delivery", "position", "lag", "acknowledged_at", "state", "last_error", "replay"]
    actions = ["pause", "resume"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Consumer]:
        consumers = super().get_queryset(request)
        return consumers.filter(library=None) | staff_of(request).limit_to_own(consumers, "library")

    def _is_administrator(self, request: HttpRequest) -> bool:
        return request.user.has_perm("gateway.set_webhook")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and self._is_administrator(request)

    def get_fields(self, request: HttpRequest, obj: Consumer | None = None) -> Any:
        routing = ["library", "types", "delivery", "webhook_url", *(["new_secret", "stream"] if obj else [])]
        return ["name", "paused", *(routing if self._is_administrator(request) else [])]

    def get_readonly_fields(self, request: HttpRequest, obj: Consumer | None = None) -> Any:
        return ["name", "stream"] if obj else []

    def get_form(
        self, request: HttpRequest, obj: Consumer | None = None, change: bool = False, **kwargs: Any
    ) -> Any:
        if not self._is_administrator(request):
            kwargs["form"] = forms.ModelForm
        return super().get_form(request, obj, change, **kwargs)

    @admin.display(description="Name of its Redis Stream")
    def stream(self, consumer: Consumer) -> str:
        return stream_name(consumer)

    def lag(self, consumer: Consumer) -> str:
        count = feed.lag(consumer, _LAG_COUNTED)
        return f"{count:,}{'+' * (count == _LAG_COUNTED)} events"

    def state(self, consumer: Consumer) -> str:
        if consumer.needs_snapshot or consumer.position < consumer.horizon:
            return "Needs a snapshot"
        return (
            "Paused" if consumer.paused else f"{consumer.failures} failures" if consumer.failures else "Fine"
        )

    def replay(self, consumer: Consumer) -> str:
        return format_html(
            '<a href="{}">Replay</a>', reverse("admin:gateway_consumer_replay", args=[consumer.pk])
        )

    def save_model(self, request: HttpRequest, obj: Consumer, form: Any, change: bool) -> None:
        is_first_webhook = obj.delivery == Consumer.Delivery.WEBHOOK and not obj.webhook_salt
        needs_secret = self._is_administrator(request) and (
            is_first_webhook or form.cleaned_data["new_secret"]
        )
        if needs_secret:
            obj.webhook_salt = secrets.token_hex(16)
        obj.retry_at = None
        # Only the form's fields, because deliveries move the position meanwhile.
        edited = [name for name in form.changed_data if name != "new_secret"]
        obj.save(update_fields=[*edited, "webhook_salt", "retry_at"] if change else None)
        if needs_secret:
            secrets_made_in(request)["Signing secret"] = signing_secret(obj)
        if not change:
            secrets_made_in(request)["Token"] = issue_token(obj.name, Scope.GATEWAY)

    def response_add(
        self, request: HttpRequest, obj: Consumer, post_url_continue: Any = None
    ) -> HttpResponse:
        return self.show_once(
            request,
            f"Secrets of {obj}",
            secrets_made_in(request),
            reverse("admin:gateway_consumer_changelist"),
        )

    def response_change(self, request: HttpRequest, obj: Consumer) -> HttpResponse:
        return (
            self.response_add(request, obj)
            if secrets_made_in(request)
            else super().response_change(request, obj)
        )

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Consumer]) -> None:
        revoke(Token.objects.filter(scope=Scope.GATEWAY, name__in=queryset.values("name")))
        queryset.delete()

    def delete_model(self, request: HttpRequest, obj: Consumer) -> None:
        self.delete_queryset(request, Consumer.objects.filter(pk=obj.pk))

    @admin.action(description="Pause", permissions=["change"])
    def pause(self, request: HttpRequest, queryset: QuerySet[Consumer]) -> None:
        queryset.update(paused=True)

    @admin.action(description="Resume, and retry at once", permissions=["change"])
    def resume(self, request: HttpRequest, queryset: QuerySet[Consumer]) -> None:
        queryset.update(paused=False, retry_at=None)

    def get_urls(self) -> list[Any]:
        replay = self.page_url(
            "<int:pk>/replay/", self.replay_view, "gateway_consumer_replay", "gateway.change_consumer"
        )
        return [replay, *super().get_urls()]

    def replay_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        consumer = self.viewed_object(request, pk)

        def replay(position: int) -> HttpResponse:
            feed.replay_from(consumer, position)
            messages.success(request, f"{consumer} continues after position {position}.")
            return redirect("admin:gateway_consumer_changelist")

        form = ReplayForm(posted(request), initial={"position": consumer.position})
        return self.form_page(request, f"Replay for {consumer}", form, replay, submit="Replay")


def _failing(request: HttpRequest) -> dict[str, Any]:
    consumers = admin.site.get_model_admin(Consumer).get_queryset(request)
    return {"failing": consumers.filter(failures__gt=0, paused=False)}


panels.append(Panel(2, "gateway/home_panel.html", "gateway.view_consumer", _failing))
