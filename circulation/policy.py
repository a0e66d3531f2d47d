"""Chooses the rule for a loan, and gathers the values that the rules work on."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from functools import lru_cache

from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from catalog.statuses import Statuses, statuses
from circulation.models import Loan, LoanRule, LoanTerms
from circulation.rules.blocks import Account, Standing
from circulation.rules.dates import to_the_minute
from circulation.rules.fines import fine
from circulation.rules.terms import Terms
from common.refusals import Reason, Refused
from libraries.calendars import Calendar
from libraries.directory import Directory, directory
from libraries.models.configuration import cached_configuration
from patrons.models import LocalRecord, Patron
from patrons.models.records import choose_local_record
from patrons.policy import PatronPolicy, patron_policy

_UNNAMED_BLOCK = gettext_noop("Please speak to the library staff")
_PURPOSES = ("borrow", "renew", "request", "photocopy")


@dataclass(frozen=True)
class Ruling:
    rule: LoanRule
    terms: Terms
    digest: str
    content: str

    def store(self) -> str:
        with connection.cursor() as cursor:
            cursor.execute(
                "INSERT INTO circulation_loanterms (digest, content) VALUES (%s, %s) ON CONFLICT DO NOTHING",
                [self.digest, self.content],
            )
        return self.digest


def digest_of_terms(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()[:32]


def _terms_from(content: str) -> Terms:
    values = json.loads(content)
    return Terms(**{**values, "calendar": Calendar(**values["calendar"])})


@lru_cache(maxsize=1000)
def stored_terms(digest: str) -> Terms:
    return _terms_from(LoanTerms.objects.get(pk=digest).content)


def _specificity(rule: LoanRule) -> tuple[int, ...]:
    """More conditions win. Between equals, sublibrary beats item status, which beats patron status."""
    given = [part is not None for part in rule.scope]
    return sum(given), *given


@dataclass(frozen=True)
class Policy:
    rules: list[LoanRule]  # Most specific first.
    statuses: Statuses
    places: Directory
    patrons: PatronPolicy
    _rulings: dict[tuple[str, str, str], Ruling] = field(default_factory=dict)

    def matching_rules(self, *case: str) -> list[LoanRule]:
        """For a sublibrary, an item status and a patron status."""
        return [
            rule
            for rule in self.rules
            if all(part in (None, v) for part, v in zip(rule.scope, case, strict=True))
        ]

    def ruling(self, sublibrary: str, item_status: str, patron_status: str) -> Ruling:
        case = (sublibrary, item_status, patron_status)
        if case not in self._rulings:
            if not (rules := self.matching_rules(*case)):
                raise Refused(Reason("no_rule", _("No loan rule covers this item for this card.")))
            values = {
                one.name: getattr(rules[0], one.name) for one in fields(Terms) if one.name != "calendar"
            }
            content = json.dumps(
                {**values, "calendar": asdict(self.places.calendar(sublibrary))}, default=str
            )
            digest = digest_of_terms(content)
            self._rulings[case] = Ruling(rules[0], _terms_from(content), digest, content)
        return self._rulings[case]

    def late_fine(self, loan: Loan, due_at: datetime, moment: datetime, *, recalled: bool = False) -> int:
        """By the loan's own terms, and with any days that have been closed since."""
        zone, calendar = timezone.get_default_timezone(), self.places.calendars.get(loan.sublibrary)
        return fine(
            stored_terms(loan.terms_id), due_at, moment, zone, recalled=recalled, calendar_now=calendar
        )

    def standing(self, patron: Patron, local_records: Iterable[LocalRecord], sublibrary: str) -> Standing:
        local = choose_local_record(local_records, sublibrary, self.places.library_of(sublibrary))
        reasons = self.patrons.block_reasons
        blocks = [
            reasons[block.code].name if block.code in reasons else _UNNAMED_BLOCK
            for block in patron.blocks + (local.blocks if local else [])
        ]
        if local is None:
            return Standing(blocks=blocks)
        status = self.patrons.statuses[local.status_id]
        return Standing(
            registered=True,
            status=local.status_id,
            expires_on=local.expires_on,
            permitted=frozenset(purpose for purpose in _PURPOSES if getattr(local, f"may_{purpose}")),
            blocks=blocks,
            exempt_from_fines=local.exempt_from_fines,
            cash_limit=local.cash_limit,
            loan_limit=status.loan_limit,
            overdue_limit=status.overdue_limit,
        )


@cached_configuration
def circulation_policy() -> Policy:
    rules = sorted(LoanRule.objects.all(), key=_specificity, reverse=True)
    return Policy(rules, statuses(), directory(), patron_policy())


_ACCOUNTS = """
    SELECT patron_id, library, COUNT(*), SUM(CASE WHEN due_at < %s AND status <> 'lost' THEN 1 ELSE 0 END), 0
    FROM circulation_loan WHERE ended_at IS NULL AND patron_id IN ({0}) GROUP BY patron_id, library
    UNION ALL
    SELECT patron_id, library, 0, 0, SUM(outstanding)
    FROM circulation_charge WHERE settled_at IS NULL AND patron_id IN ({0}) GROUP BY patron_id, library
"""


def accounts_of(patron_ids: Collection[str], now: datetime) -> dict[tuple[str, str], Account]:
    """By patron and library, in one query however many patrons and loans there are."""
    accounts: dict[tuple[str, str], Account] = defaultdict(Account)
    if patron_ids:
        with connection.cursor() as cursor:
            moment = connection.ops.adapt_datetimefield_value(to_the_minute(now))
            cursor.execute(
                _ACCOUNTS.format(", ".join(["%s"] * len(patron_ids))), [moment, *patron_ids, *patron_ids]
            )
            for patron, library, loans, overdue, owed in cursor.fetchall():
                account = accounts[patron, library]
                account.loans += loans
                account.overdue += int(overdue)
                account.owed += int(owed)
    return accounts
