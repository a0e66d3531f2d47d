"""Checks the live rows against their seals. A finding names a row by its key, and shows none of its values."""

from collections.abc import Callable, Collection, Iterator
from functools import partial

from django.db.models import Count, Model

from common.db.rows import Key, Row
from journal import counters
from journal.baselines import columns_under_seal, pages_of, sealed_models, seals_of
from journal.models import RowSeal
from journal.row_seals import MODULUS, TOTAL, Place, add_to_seals, sealer
from journal.tracking import sealed_columns, stored_rows
from journal.verification.checkpoints import Mark
from journal.verification.findings import Finding
from journal.verification.malformed import malformed_keys

_PAGE = 5000

# Further checks, for tables that vouch for themselves.
OTHER_CHECKS: list[Callable[[], Iterator[Finding]]] = []


def _patron(model: type[Model], key: Key) -> str:
    return str(key) if model._meta.label == "patrons.Patron" else ""


def _finding(model: type[Model], key: Key, number: int, seal: int) -> Finding:
    place: Place = (model._meta.db_table, str(key))
    what = "removed" if not number else "changed" if seal else "added"
    return Finding(
        f"{place[0]}: the {model._meta.verbose_name} with the key {key} was {what} behind the application's back.",
        ("row", *place, (number - seal) % MODULUS),
        partial(add_to_seals, {place: number - seal}, [place]),
        patron=_patron(model, key),
    )


def _compared(model: type[Model], rows: dict[Key, Row]) -> Iterator[tuple[Key, int, int]]:
    """Each key, with the row's number and its seal."""
    table, columns, number = model._meta.db_table, sealed_columns(model), sealer().number
    seals = seals_of(table, rows)
    return ((key, number(table, row, columns), seals.get(str(key), 0)) for key, row in rows.items())


def unsound_keys(model: type[Model], keys: Collection[Key], *, lock: bool = True) -> set[Key]:
    """For whatever is about to act on these rows for good."""
    rows = stored_rows(model, keys, lock=lock)
    altered = {key for key, number, seal in _compared(model, rows) if number != seal}
    return altered | set(malformed_keys(model, keys))


def _seal_pages(table: str | None) -> Iterator[list[tuple[int, str, str, int]]]:
    seals = RowSeal.objects.filter(table=table) if table else RowSeal.objects.all()
    seals, after = seals.order_by("pk"), -(2**63)
    while page := list(seals.filter(pk__gt=after).values_list("pk", "table", "key", "seal")[:_PAGE]):
        yield page
        after = page[-1][0]


class RowCheck:
    def __init__(self, marks: set[Mark], count_one: Callable[[], None]) -> None:
        self.marks, self.count_one, self.last_sound = marks, count_one, Mark()

    def findings(self) -> Iterator[Finding]:
        if not columns_under_seal():
            sentence = "rows: the system log has lost its starting point, so it was emptied or replaced."
            yield Finding(sentence, ("baseline",), holds_checkpoint=True)
        seals = dict(RowSeal.objects.exclude(seal=0).values_list("table").annotate(Count("pk")))
        for model in sealed_models():
            yield from self._table(model, seals.get(model._meta.db_table, 0))
        yield from self._total()
        for check in OTHER_CHECKS:
            yield from check()

    def _table(self, model: type[Model], seals: int) -> Iterator[Finding]:
        table, matched = model._meta.db_table, 0
        for key in malformed_keys(model):
            sentence = (
                f"{table}: the {model._meta.verbose_name} with the key {key} has a malformed time or switch."
            )
            yield Finding(sentence, ("malformed", table, key), patron=_patron(model, key))
        for rows in pages_of(model):
            for key, number, seal in _compared(model, rows):
                self.count_one()
                matched += bool(seal)
                if number != seal:
                    yield _finding(model, key, number, seal)
        if matched < seals:
            key_field = model._meta.pk.target_field if model._meta.pk.is_relation else model._meta.pk  # type: ignore[attr-defined]
            is_numbered = key_field.get_internal_type() != "CharField"
            for page in _seal_pages(table):
                keys = [key for _, _, key, _ in page if key.isdecimal() or not is_numbered]
                present = set(map(str, model._base_manager.filter(pk__in=keys).values_list("pk", flat=True)))
                yield from (
                    _finding(model, key, 0, seal)
                    for _, _, key, seal in page
                    if isinstance(seal, int) and seal and key not in present
                )

    def _total(self) -> Iterator[Finding]:
        (writes, stored), weigh = counters.read(TOTAL), sealer()
        total = writes * weigh.per_write
        for page in _seal_pages(None):
            total += sum(
                weigh.weight((table, key)) * seal for _, table, key, seal in page if isinstance(seal, int)
            )
        if difference := (total - stored) % MODULUS:
            sentence = (
                "rows: the seals do not add up, so some row was removed or put back together with its seal."
            )
            yield Finding(sentence, ("total", difference), partial(add_to_seals, {}, total_too=difference))
        if any(mark.position > writes for mark in self.marks):
            sentence = "rows: the live rows and their seals were put back to before the checkpoint."
            yield Finding(sentence, ("earlier", *sorted(self.marks)), holds_checkpoint=True)
        self.last_sound = Mark(writes)
