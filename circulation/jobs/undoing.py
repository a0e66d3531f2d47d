"""Taking back a run that renewed loans, moved due dates or changed copies."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db.models import F

from catalog.models import Item
from catalog.services import change_item
from circulation.jobs.base import line
from circulation.jobs.copies import FIELDS
from circulation.models import Action, Charge, CirculationLogEntry, Loan
from circulation.reports.counting import WAIVERS
from circulation.services import cash
from circulation.services.locks import lock_borrowers
from circulation.services.logger import UNDOABLE_FIELDS, entry, named, when
from common.batches import batched
from common.db.among import Among
from common.money import format_money
from common.refusals import Refused
from jobs.models import Outcome, RunLine
from jobs.registry import register
from jobs.undoing import ALREADY_UNDONE, CHANGED_SINCE, UndoJob
from journal.models import SystemLogEntry
from journal.operations import record
from journal.services import history_of
from libraries.ownership import is_own

_MOVES = (Action.BATCH_RENEWAL, Action.DUE_EARLIER, Action.DUE_LATER)
_TURNS = (
    Action.LOST,
    Action.CLAIMED_RETURNED,
    Action.ONLINE_RECALL,
    Action.BATCH_RECALL,
    Action.RECALL_CANCELLED,
    Action.OVERDUE_LETTER,
)
_LOAN_FIELDS = {field.name: field for field in Loan._meta.fields}


@register
class UndoDueDates(UndoJob):
    name = "undo-due-dates"

    def plan(self) -> Iterator[list[int]]:
        moves = self.entries(CirculationLogEntry).filter(
            action__in=_MOVES, anonymised=False, details__isnull=False
        )
        self.check_entries(moves)
        return batched(moves.order_by("patron", "pk").values_list("pk", flat=True).iterator(), 400)

    def work(self, keys: list[int]) -> list[RunLine]:
        moves = list(
            CirculationLogEntry.objects.filter(Among("pk", keys))
            .order_by("pk")
            .values_list("pk", "loan", "action", "details")
        )
        wanted = Loan.objects.filter(Among("pk", [number for _, number, _, _ in moves]))
        lock_borrowers(wanted)
        loans = {loan.pk: loan for loan in wanted}
        undone, turned_at, fines = self._since(list(loans))
        lines, alike = [], defaultdict[tuple[int, tuple[object, ...]], list[int]](list)
        for position, number, action, details in moves:
            if not (loan := loans.get(number)):
                continue
            if number in undone:
                lines.append(line(loan, ALREADY_UNDONE, Outcome.SKIPPED))
            elif not is_own(loan.library):
                lines.append(line(loan, "It is another library's.", Outcome.SKIPPED))
            elif turned_at.get(number, 0) > position or not _is_as_left(loan, details):
                lines.append(line(loan, f"The loan {CHANGED_SINCE}.", Outcome.SKIPPED))
            else:
                earlier = tuple(
                    _LOAN_FIELDS[name].to_python(details.get(f"old_{name}", _LOAN_FIELDS[name].get_default()))
                    for name in UNDOABLE_FIELDS
                )
                alike[int(action == Action.BATCH_RENEWAL), earlier].append(number)
                lines.append(self._tell(loan, earlier[0], fines.get(number)))
        for (renewals, earlier_values), numbers in alike.items():
            Loan.objects.filter(pk__in=numbers).update(
                renewals=F("renewals") - renewals, **dict(zip(UNDOABLE_FIELDS, earlier_values, strict=True))
            )
        return lines

    def _since(self, numbers: list[int]) -> tuple[set[int], dict[int, int], dict[int, int]]:
        """The loans that are undone, where each last took another turn, and the run's fine on each."""
        undone, turned_at, fines, undoings = set(), {}, dict[int, int](), self.undoings()
        entries = CirculationLogEntry.objects.filter(Among("loan", numbers)).order_by("pk")
        for at, loan, action, run, charge in entries.values_list("pk", "loan", "action", "run", "charge"):
            if run in undoings:
                undone.add(loan)
            elif action in _TURNS or (action in WAIVERS and not run and charge == fines.get(loan)):
                turned_at[loan] = at
            elif action == Action.CHARGED and run == self.run.undoes_id:
                fines[loan] = charge
        return undone, turned_at, fines

    def _tell(self, loan: Loan, due_at: datetime, fine: int | None) -> RunLine:
        cause = f"Run {self.run.undoes_id} is undone"
        story = f"{cause}: {named(loan)} is due {when(due_at)} again, not {when(loan.due_at)}."
        action = Action.DUE_EARLIER if due_at < loan.due_at else Action.DUE_LATER
        record(entry(action, loan, story, due_at=due_at, old_due_at=loan.due_at, undoes=self.run.undoes_id))
        if fine and (amount := cash.reverse(Charge.objects.get(pk=fine), f"{cause}.")):
            story += f" The fine of {format_money(amount)} is taken back."
        return line(loan, story)


def _is_as_left(loan: Loan, details: dict[str, object]) -> bool:
    return loan.is_open and (loan.due_at, loan.renewals) == (
        _LOAN_FIELDS["due_at"].to_python(details["due_at"]),
        details["renewals"],
    )


@register
class UndoCopyChanges(UndoJob):
    name, permission = "undo-copy-changes", "catalog.change_item"

    def plan(self) -> Iterator[list[int]]:
        changes = self.entries(SystemLogEntry).filter(subject_key__startswith="catalog.item:")
        self.check_entries(changes)
        return batched(changes.order_by("pk").values_list("pk", flat=True).iterator(), 25)

    def work(self, keys: list[int]) -> list[RunLine]:
        return [self._put_back(one) for one in SystemLogEntry.objects.filter(pk__in=keys).order_by("pk")]

    def _put_back(self, change: SystemLogEntry) -> RunLine:
        item = (
            Item.objects.select_for_update(no_key=True)
            .filter(pk=str(change.subject_key).partition(":")[2])
            .first()
        )
        if not item:
            return RunLine(outcome=Outcome.SKIPPED, sentence=f"The {change.subject} has been deleted.")
        result, changes = RunLine(outcome=Outcome.SKIPPED, item=item.barcode), change.changes or {}
        if history_of(item).filter(run__in=self.undoings()).exists():
            result.sentence = ALREADY_UNDONE
        elif any(getattr(item, FIELDS[name]) != values["new"] for name, values in changes.items()):
            result.sentence = f"The copy {CHANGED_SINCE}."
        else:
            try:
                change_item(item, **{FIELDS[name]: values["old"] for name, values in changes.items()})
            except (Refused, ValidationError) as error:
                cause = (
                    str(error) if isinstance(error, Refused) else "Its earlier status or sublibrary is gone."
                )
                result.sentence = f"The copy is left alone. {cause}"
                return result
            told = (
                f"{name.replace('_', ' ')} is {values['old'] or 'none'} again"
                for name, values in changes.items()
            )
            result.outcome, result.sentence = Outcome.DONE, f"“{item.record}”: {', '.join(told)}."
        return result
