"""One connection: its login, its resends, and which handler takes each message."""

import hmac
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.hashers import check_password, make_password
from django.utils import timezone, translation

from common.db.bulk import lock_row
from common.keys import named_key
from common.refusals import Refused
from interop.models import Terminal
from journal.actors import Channel, acting, current_actor
from journal.operations import atomic_operation
from libraries.models import StoredAnswer
from libraries.models.profile import profile
from libraries.throttle import Unanswered, throttled_guess
from libraries.tokens import digest_of
from patrons import signin
from protocols.sip2 import item_messages as items
from protocols.sip2 import patron_messages as patrons
from protocols.sip2.exchange import Exchange
from protocols.sip2.messages import Request, Unreadable, compose, frame, parse, write_date

Handler = Callable[[Exchange], str]

_READING: dict[str, Handler] = {
    "17": items.item_information,
    "19": items.item_status_update,
    "23": patrons.patron_status,
    "35": patrons.end_session,
    "63": patrons.patron_information,
}
_WRITING: dict[str, Handler] = {
    "01": patrons.block_patron,
    "09": items.checkin,
    "11": items.checkout,
    "15": items.hold,
    "25": patrons.enable_patron,
    "29": items.renew,
    "37": patrons.fee_paid,
    "65": items.renew_all,
}
_BX_ORDER = ("23", "11", "09", "01", "99", "97", "93", "63", "35", "37", "17", "19", "25", "15", "29", "65")
_REPEATS_WITHIN = timedelta(hours=1)


class HangUp(Exception):
    """The terminal is not logged in."""


def _keyed(*parts: bytes) -> str:
    return hmac.digest(named_key("verification"), b"\0".join(parts), "sha256").hex()


class Session:
    def __init__(self, address: str) -> None:
        self.address = address
        self.terminal: Terminal | None = None
        self.last_request = self.last_answer = b""
        self._proven = (
            ""  # A digest of the PIN that was last right, so that each item does not cost a slow hash.
        )

    @property
    def encoding(self) -> str:
        return self.terminal.encoding if self.terminal else "utf-8"

    def answer(self, raw: bytes) -> bytes:
        try:
            request = parse(raw, self.encoding)
        except Unreadable:
            return frame("96", None, self.encoding)
        if request.code == "97":
            return self.last_answer or frame("96", None, self.encoding)
        if not (request.has_checksum and raw == self.last_request):
            with acting(channel=Channel.SIP2, address=self.address):
                self.last_request, self.last_answer = (
                    raw,
                    frame(self._handle(request, raw), request, self.encoding),
                )
        return self.last_answer

    def _handle(self, request: Request, raw: bytes) -> str:
        if request.code == "93":
            return self._log_in(request)
        # Read again, so that switching a terminal off or changing its password ends its connections.
        if terminal := self.terminal:
            unchanged = Terminal.objects.filter(pk=terminal.pk, password=terminal.password, active=True)
            self.terminal = terminal = unchanged.select_related("sublibrary").first()
        library = terminal.sublibrary.library_id if terminal and terminal.sublibrary else ""
        if request.code == "99":
            supported = "".join("N" if code == "19" else "Y" for code in _BX_ORDER)
            fields = [
                ("AO", library or settings.DEFAULT_LIBRARY),
                ("AM", profile().name),
                ("BX", supported),
            ]
            return compose(
                f"98YYYYYY100003{write_date()}2.00", [*fields, ("AN", terminal and terminal.sublibrary_id)]
            )
        if not terminal:
            raise HangUp
        with acting(name=terminal.login, library=library, sublibrary=terminal.sublibrary_id or ""):
            exchange = self._identify(Exchange(request, terminal))
            with translation.override(
                exchange.card.language if exchange.card and exchange.is_trusted else settings.LANGUAGE_CODE
            ):
                return (
                    _READING[request.code](exchange)
                    if request.code in _READING
                    else self._once(exchange, raw)
                )

    def _log_in(self, request: Request) -> str:
        def check() -> Terminal | None:
            terminal = Terminal.objects.filter(login=request["CN"], active=True).first()
            # An unusable hash takes as long to refuse as a real one.
            return (
                terminal
                if check_password(request["CO"], terminal.password if terminal else make_password(None))
                else None
            )

        try:
            self.terminal = throttled_guess(
                f"terminal {request['CN']} at {self.address}", check, pool=":terminals"
            )
        except Refused:
            self.terminal = None
        return "941" if self.terminal else "940"

    def _identify(self, exchange: Exchange) -> Exchange:
        """Before any transaction, so that a slow hash holds no lock and a wrong guess stays counted."""
        value, pin = exchange.request["AA"], exchange.request["AD"]
        found = signin.candidates(value, "", in_opac=False) if value else []
        exchange.card = found[0].patron if found else None
        if exchange.request.code == "35":
            self._proven = ""
        elif pin and value:
            proof = _keyed(repr((value, pin, [one.verification for one in found])).encode())
            try:
                if proof != self._proven or len({one.patron_id for one in found}) > 1:
                    exchange.card = signin.authenticate(value, pin, in_opac=False)
                exchange.pin_is_right, self._proven = True, proof
            except Refused as refusal:
                exchange.pin_is_right = False
                exchange.unanswered = refusal if isinstance(refusal, Unanswered) else None
        return exchange

    def _once(self, exchange: Exchange, raw: bytes) -> str:
        """The terminal's latest change is stored with its answer, so a repeat is safe even over a new connection."""
        key, fingerprint = digest_of(f"terminal {exchange.terminal.pk} at {self.address}"), _keyed(raw)
        with atomic_operation():
            lock_row(Terminal, exchange.terminal.pk)
            repeated = StoredAnswer.objects.filter(
                key=key, fingerprint=fingerprint, created_at__gt=timezone.now() - _REPEATS_WITHIN
            )
            if stored := repeated.exclude(body="").first():
                return stored.body
            answer = _WRITING[exchange.request.code](exchange)
            if exchange.has_changed_something:
                patron = exchange.card.pk if exchange.card else ""
                StoredAnswer(key, fingerprint, current_actor().active_library, patron, body=answer).save()
            return answer
