"""What the scanning pages share: each scan is applied once, and its result is kept for the day's list."""

import json
import re
import secrets
from dataclasses import asdict, dataclass, field
from typing import ClassVar

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import escape
from django.utils.safestring import mark_safe

from catalog.models import Item
from catalog.services import items_with_titles
from circulation.admin.overriding import OverrideForm
from circulation.services.overrides import PERMISSION, overriding
from common.days import start_of
from common.refusals import Refused, sentences_of
from journal.actors import current_actor
from journal.operations import atomic_operation
from libraries.models import StoredAnswer
from libraries.tokens import digest_of
from web.admin.base import OperationAdmin
from web.requests import staff_of

_LISTED = 100
_DUE = re.compile(r"due [\d-]+ [\d:]+\.")


@dataclass
class Result:
    sentence: str
    tone: str = "good"  # Or "warn", or "bad".
    details: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    links: dict[str, str] = field(default_factory=dict)  # Addresses by label.
    patron: str = ""  # Whom it concerns.
    opens: str | None = None  # Who is at the desk from now on. Empty is nobody, and None no change.
    retry: dict[str, str] | None = None  # What to send again with an override.
    scan: str = ""
    number: int = 0
    key: str = ""  # Names its row.

    @property
    def outcome(self) -> str:
        """The sentence as HTML. A browser would break a due date at its hyphens."""
        return mark_safe(_DUE.sub(r'<span class="nowrap">\g<0></span>', escape(self.sentence)))


class ScanPage:
    template: ClassVar[str]
    title: ClassVar[str]
    asked_fields: ClassVar[tuple[str, ...]]  # What a post can say, other than an override.

    def __init__(self, admin: OperationAdmin, request: HttpRequest) -> None:
        self.admin, self.request, self.user = admin, request, staff_of(request)
        self.is_queued = request.headers.get("Accept") == "application/json"
        self.asked = {
            name: request.POST[name].replace("\x00", "").strip()[:255]
            for name in self.asked_fields
            if name in request.POST
        }
        self.scan, self.list_key = (
            self.asked.get("scan", ""),
            digest_of(f"{self.title} {request.session.session_key}"),
        )

    def scanned_item(self) -> Item | None:
        return items_with_titles().filter(barcode=self.scan.upper()).first()

    def act(self) -> Result:
        raise NotImplementedError

    def refusal(self, error: Refused | ValidationError) -> Result:
        first, *others = sentences_of(error)
        return Result(first, "bad", others)

    def move_on(self, result: Result) -> None:
        """Take in what the result changes about the page."""

    def address(self) -> str:
        raise NotImplementedError

    def context(self) -> dict[str, object]:
        raise NotImplementedError

    def parts(self) -> dict[str, str]:
        """The HTML of whatever a scan changes besides the list, by element ID."""
        return {}

    def require(self, permission: str) -> None:
        if not self.user.has_perm(permission):
            # The queue takes a 403 for a lapsed sign-in, and would send the scan for ever.
            raise ValidationError("Your role does not allow that.") if self.is_queued else PermissionDenied

    def respond(self) -> HttpResponse:
        if self.request.method == "POST":
            result = self._once()
            self.move_on(result)
            if self.is_queued:
                row = render_to_string(
                    "circulation/desk/result.html", {"result": result, **self._shared()}, self.request
                )
                return JsonResponse(
                    {
                        "tone": result.tone,
                        "key": result.key,
                        "row": row,
                        "address": self.address(),
                        "parts": self.parts(),
                    }
                )
            if result.tone != "bad" or (
                result.opens is not None and self.address() != self.request.get_full_path()
            ):
                return redirect(self.address())
        results = sorted(
            map(_result_of, self._listed().order_by("-created_at")[:_LISTED]), key=lambda one: -one.number
        )
        _withdraw_spent_overrides(results)
        return self.admin.render_page(
            self.request,
            self.template,
            self.title,
            results=results,
            key=secrets.token_hex(16),
            **self._shared(),
            **self.context(),
        )

    def _shared(self) -> dict[str, object]:
        return {"may_override": self.user.has_perm(PERMISSION)}

    def _listed(self) -> QuerySet[StoredAnswer]:
        today = StoredAnswer.objects.filter(created_at__gte=start_of(timezone.localdate()))
        return today.filter(fingerprint=self.list_key).exclude(body="")

    def _once(self) -> Result:
        key = self.request.POST.get("key") or secrets.token_hex(16)
        row = {"fingerprint": self.list_key, "library": current_actor().active_library}
        with atomic_operation():
            # The row is claimed first, so a repeat that arrives meanwhile waits here for the result.
            stored, is_first = StoredAnswer.objects.get_or_create(
                key=digest_of(f"{self.title} {key} {self.asked}"), defaults=row
            )
            if not is_first:
                return _result_of(stored)
            result = self._attempt()
            result.scan, result.number, result.key = self.scan, self._listed().count(), secrets.token_hex(6)
            if result.sentence:
                stored.patron, stored.body = result.patron, json.dumps(asdict(result), ensure_ascii=False)
                stored.save()
            return result

    def _attempt(self) -> Result:
        form = OverrideForm(self.request)
        try:
            override = form.override()  # Outside the savepoint, so that a wrong password still counts.
            with atomic_operation(), overriding(override):
                return self.act()
        except (Refused, ValidationError) as error:
            result = self.refusal(error)
            if isinstance(error, Refused) and form.offered_after(error):
                result.retry = self.asked | ({"for": result.patron} if result.patron else {})
            return result


def _withdraw_spent_overrides(newest_first: list[Result]) -> None:
    """Only the latest try at an item can be overridden."""
    tried = set()
    for result in newest_first:
        if result.scan and result.scan.upper() in tried:
            result.retry = None
        tried.add(result.scan.upper())


def _result_of(stored: StoredAnswer) -> Result:
    return Result(**json.loads(stored.body)) if stored.body else Result("", opens="")
