"""A table: its layouts, how a row becomes an instance and back, and how a chunk of rows is stored.

Whatever an instance would not write back as it was read is kept in its `aleph_columns`: an unused column as
its text, and one that we spell differently as `[theirs, ours]`, which holds until our value is changed.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cache, cached_property, lru_cache
from operator import itemgetter
from typing import Any, ClassVar

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from common.db.bulk import build
from interop.files.fixed_width import Layout
from interop.files.loading import CREATED, ROW_ERRORS, UNCHANGED, UPDATED, Result
from interop.files.rows import bad
from interop.tables.codecs import Codec
from interop.tables.repeats import KeysSeen
from journal.tracking import insert_tracked

Values = dict[str, str]


class Table:
    name: ClassVar[str]
    model: ClassVar[Any]
    classic: ClassVar[Layout]
    newer: ClassVar[Layout | None] = None
    older: ClassVar[Layout | None] = None  # Read, and never written.
    codecs: ClassVar[list[Codec]]
    joined: ClassVar[dict[str, tuple[str, ...]]] = {}  # An SQL export's columns that hold several of ours.
    plain_headings: ClassVar[dict[str, str]] = {}  # What people call a column, without spaces.
    stand_ins: ClassVar[dict[str, str]] = {}  # For a column that a header lacks, another that says as much.
    needed: ClassVar[tuple[str, ...]] = ("ID", "SEQUENCE")  # In a header. `A or B` is either.
    key_columns: ClassVar[tuple[str, ...]]  # Never cut.
    told_columns: ClassVar[tuple[str, ...]] = ()  # Cut with a warning.
    secret_columns: ClassVar[tuple[str, ...]] = ()
    export_order: ClassVar[tuple[str, ...]] = ("pk",)
    overwrites: ClassVar[bool] = True  # False where the stored row has a life of its own by now.
    chunk_size: ClassVar[int] = 500

    def __init__(self, load: Any = None) -> None:
        self.load = load

    @cached_property
    def _seen(self) -> KeysSeen:
        return KeysSeen()

    @classmethod
    @cache
    def layouts(cls) -> list[Layout]:
        return [layout for layout in (cls.older, cls.classic, cls.newer) if layout]

    @classmethod
    @cache
    def blanks(cls) -> Values:
        return {name: "0" * width if kind == "n" else "" for name, width, kind in cls.layouts()[-1].columns}

    @cached_property
    def _columns(self) -> list[str]:
        return [name for codec in self.codecs for name in codec.columns]

    @cached_property
    def _readers(self) -> list[tuple[str, Callable[[Values], Any], Callable[[Any], Any]]]:
        """Most columns repeat a few values, so each reader remembers its latest."""

        def remembering(codec: Codec) -> Callable[[Any], Any]:
            if codec.read is str:
                return str
            return lru_cache(4096)(codec.read if len(codec.columns) == 1 else lambda raws: codec.read(*raws))

        return [(codec.attribute, itemgetter(*codec.columns), remembering(codec)) for codec in self.codecs]

    def exported(self) -> QuerySet[Any]:
        return self.model.objects.all()

    def derived(self, instance: Any) -> Values:
        """Columns that are written, and not read."""
        return {}

    def own_columns(self, instance: Any) -> Values:
        texts = [text for codec in self.codecs for text in codec.write(getattr(instance, codec.attribute))]
        return dict(zip(self._columns, texts, strict=True), **self.derived(instance))

    def to_row(self, instance: Any) -> Values:
        values = self.own_columns(instance)
        for name, kept in (instance.aleph_columns or {}).items():
            if isinstance(kept, str):
                values[name] = kept
            elif values.get(name) == kept[1]:
                values[name] = kept[0]
        return values

    def read(self, codec: Codec, values: Values) -> Any:
        try:
            return codec.read(*[values.get(name, "") for name in codec.columns])
        except ValueError as error:
            raise bad(self.label(codec.columns[0]), str(error)) from None

    def attributes(self, values: Values) -> dict[str, Any]:
        filled = defaultdict(str, values)
        try:
            return {attribute: read(raw(filled)) for attribute, raw, read in self._readers}
        except ValueError:  # Once more by the slow way, which names the column.
            return {codec.attribute: self.read(codec, values) for codec in self.codecs}

    def label(self, column: str) -> str:
        return f"{self.name.upper()}-{column}"

    def keep_the_rest(self, instance: Any, values: Values) -> None:
        ours, blanks = self.own_columns(instance), self.blanks()
        expected = blanks | ours
        if values.items() <= expected.items():
            instance.aleph_columns = None
            return
        kept = {
            name: [raw, ours[name]] if name in ours else raw
            for name, raw in values.items()
            if raw != expected.get(name, "") and name not in self.secret_columns
        }
        instance.aleph_columns = kept or None

    def resolved(self, values: Values) -> Values:
        """With Aleph's columns filled in from those that people use in their place."""
        return values

    def prepare(self, instances: list[Any]) -> None:
        """Look up, for the whole chunk, what `complete` needs."""

    def complete(self, instance: Any, values: Values) -> None:
        """Check one row, and tie it to what it refers to."""

    def identity(self, instance: Any) -> Hashable:
        raise NotImplementedError

    def stored(self, instances: list[Any]) -> Iterable[Any]:
        """At least those stored rows that have the identity of one of these."""
        raise NotImplementedError

    def create(self, instances: list[Any]) -> None:
        insert_tracked(instances)

    def merge(self, stored: Any, incoming: Any) -> str:
        names = [codec.attribute for codec in self.codecs] + ["aleph_columns"]
        changed = [name for name in names if getattr(stored, name) != getattr(incoming, name)]
        if not changed:
            return UNCHANGED
        for name in changed:
            setattr(stored, name, getattr(incoming, name))
        stored.save()
        return UPDATED

    def keep_unsaid(self, stored: Any, incoming: Any, values: Values) -> None:
        """A column that the file lacks keeps its stored value."""
        for codec in self.codecs:
            if values.keys().isdisjoint(codec.columns):
                setattr(incoming, codec.attribute, getattr(stored, codec.attribute))
        others = {name: kept for name, kept in (stored.aleph_columns or {}).items() if name not in values}
        incoming.aleph_columns = (others | (incoming.aleph_columns or {})) or None

    def why_not_twice(self, instance: Any) -> str:
        """For a row with too little of a key to be known again."""
        return ""

    def finish(self) -> None:
        """After the last row."""

    def store(self, rows: list[Values]) -> list[Result]:
        parsed = [self._parse(values) for values in rows]
        instances = [one for one in parsed if not isinstance(one, Exception)]
        self.prepare(instances)
        known = {self.identity(one): one for one in self.stored(instances)}
        results: list[Result] = []
        new, said = dict[Hashable, Any](), dict[Hashable, int]()
        for instance, values in zip(parsed, rows, strict=True):
            try:
                if isinstance(instance, Exception):
                    raise instance
                self.complete(instance, values)
                self.keep_the_rest(instance, values)
                identity, content = self.identity(instance), hash(tuple(values.values()))
                earlier = said.get(identity)
                # A dry run stores no log entries, so it cannot tell by the database that a key is new.
                if earlier is None and (identity in known or self.load.dry_run):
                    earlier = self._seen.content_of(identity)
                if earlier is not None and (cause := self.why_not_twice(instance)):
                    raise ValidationError(cause)
                if earlier not in (None, content):
                    raise ValidationError("An earlier line has the same key, with other values.")
                if identity in said:
                    results.append(UNCHANGED)
                elif identity in known:
                    if self.overwrites:
                        self.keep_unsaid(known[identity], instance, values)
                    results.append(self.merge(known[identity], instance))
                else:
                    new[identity] = instance
                    results.append(CREATED)
                said[identity] = content
            except ROW_ERRORS as error:
                results.append(error)
        self.create(list(new.values()))
        self._seen.remember(said.items())
        return results

    def _parse(self, values: Values) -> Any:
        try:
            return build(self.model, self.attributes(self.resolved(values)))
        except ValidationError as error:
            return error

    def required(self, instance: Any, **column_by_attribute: str) -> None:
        for attribute, column in column_by_attribute.items():
            if not getattr(instance, attribute):
                raise bad(self.label(column), "It cannot be empty.")
