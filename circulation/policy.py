"""Chooses the rule for a loan, and gathers the values that the rules work on."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from datetime import datetime
from functools import cached_property, lru_cache

from django.db import connection
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from catalog.models import Item
from catalog.statuses import Statuses, statuses
from circulation.models import Loan, LoanRule, LoanTerms, PickupRule
from circulation.models.rules import Case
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


def case_of(item: Item, patron_status: str) -> Case:
    return Case(item.sublibrary_id, item.status_id, patron_status, item.process_status_id or "")


def no_rule() -> Reason:
    return Reason("no_rule", _("No loan rule covers this item for this card."))


def _precedence(rule: LoanRule) -> tuple[object, ...]:
    """A process status wins, and then more conditions. Between equals, sublibrary beats item status, which beats
    patron status, and then shorter lists beat longer ones."""
    *open_to_any, any_process = (not codes for codes in rule.conditions)
    return any_process, sum(open_to_any), open_to_any, [len(codes) for codes in rule.conditions], rule.pk


def matches(conditions: Sequence[Collection[str]], case: Case) -> bool:
    return all(not codes or code in codes for codes, code in zip(conditions, case, strict=True))


@dataclass(frozen=True)
class Policy:
    rules: list[LoanRule]  # Most specific first.
    statuses: Statuses
    places: Directory
    patrons: PatronPolicy
    pickup_rules: list[PickupRule]
    _candidates: dict[tuple[str, str], list[tuple[LoanRule, tuple[frozenset[str], ...]]]] = field(
        default_factory=dict
    )
    _rulings: dict[tuple[int, str], Ruling] = field(default_factory=dict)

    @cached_property
    def _conditions(self) -> list[tuple[LoanRule, tuple[frozenset[str], ...]]]:
        return [(rule, rule.conditions) for rule in self.rules]

    def matching_rules(self, case: Case) -> list[LoanRule]:
        if (key := case[:2]) not in self._candidates:
            takes_shared = not self.places.has_own_rules_only(case.sublibrary)
            self._candidates[key] = [
                (rule, wanted)
                for rule, wanted in self._conditions
                if (case.sublibrary in wanted[0] if wanted[0] else takes_shared)
                and (not wanted[1] or case.item_status in wanted[1])
            ]
        return [
            rule
            for rule, (_places, _items, patrons, processes) in self._candidates[key]
            if (not patrons or case.patron_status in patrons)
            and (not processes or case.process_status in processes)
        ]

    def rule_for(self, case: Case) -> LoanRule | None:
        return next(iter(self.matching_rules(case)), None)

    def ruling(self, *case: str) -> Ruling:
        """For the parts of a `Case`."""
        if not (rule := self.rule_for(Case(*case))):
            raise Refused(no_rule())
        return self.ruling_by(rule, case[0])

    def ruling_by(self, rule: LoanRule, sublibrary: str) -> Ruling:
        if (key := (rule.pk, sublibrary)) not in self._rulings:
            values = {one.name: getattr(rule, one.name) for one in fields(Terms) if one.name != "calendar"}
            content = json.dumps(
                {**values, "calendar": asdict(self.places.calendar(sublibrary))}, default=str
            )
            self._rulings[key] = Ruling(rule, _terms_from(content), digest_of_terms(content), content)
        return self._rulings[key]

    def pickup_places(self, case: Case, on_shelf: bool) -> list[str]:
        for rule in self.pickup_rules:
            if rule.on_shelf in (None, on_shelf) and matches(rule.conditions, case):
                return [code for code in rule.places if code in self.places.sublibraries]
        return list(self.places.sublibraries)

    def late_fine(self, loan: Loan, due_at: datetime, moment: datetime, *, recalled: bool = False) -> int:
        """By the loan's own terms, and with any days that have been closed since."""
        zone, calendar = timezone.get_default_timezone(), self.places.calendars.get(loan.sublibrary)
        return fine(
            stored_terms(loan.terms_id), due_at, moment, zone, recalled=recalled, calendar_now=calendar
        )

    def standing(self, patron: Patron, local_records: Iterable[LocalRecord], sublibrary: str) -> Standing:
        local = choose_local_record(local_records, self.places.record_places(sublibrary))
        reasons = self.patrons.block_reasons
        blocks = [
            reasons[block.code].name if block.code in reasons else _UNNAMED_BLOCK
            for block in patron.blocks + (local.blocks if local else [])
        ]
        if local is None:
            return Standing(blocks=blocks)
        status = self.patrons.statuses[local.status_id]
        has_limits = not self.places.has_own_rules_only(sublibrary)
        defaults = self.patrons.defaults_for([local.sublibrary], local.status_id)
        return Standing(
            registered=True,
            status=local.status_id,
            expires_on=local.expires_on,
            permitted=frozenset(purpose for purpose in _PURPOSES if getattr(local, f"may_{purpose}")),
            blocks=blocks,
            exempt_from_fines=local.exempt_from_fines,
            cash_limit=local.cash_limit,
            loan_limit=status.loan_limit if has_limits else None,
            overdue_limit=status.overdue_limit if has_limits else None,
            exempt_from_limits=bool(defaults and defaults.exempt_from_limits),
        )


@cached_configuration
def circulation_policy() -> Policy:
    rules = sorted(LoanRule.objects.all(), key=_precedence)
    return Policy(rules, statuses(), directory(), patron_policy(), list(PickupRule.objects.all()))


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
