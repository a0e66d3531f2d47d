"""Z303, Z304, Z305, Z308 and Z123."""

import re
from collections.abc import Hashable
from typing import Any, ClassVar

from django.db.models import QuerySet

from catalog.models import REVISIONS
from common.paging import keyset_stream
from common.text import fold, name_key
from interop.files.fixed_width import cut
from interop.files.loading import UNCHANGED, UPDATED
from interop.files.rows import bad
from interop.files.spellings import joined_name
from interop.tables import codecs as c
from interop.tables import layouts
from interop.tables.base import Values
from interop.tables.references import ReferringTable
from journal import counters
from journal.tracking import create_tracked
from libraries.models import Library, Sublibrary
from opac.models import SavedSearch
from patrons.identifiers.making import hashed
from patrons.identifiers.verifications import quick_hash, quick_matches
from patrons.models import Address, Identifier, KeyType, LocalRecord, Patron, PatronStatus
from patrons.models.records import id_validator

LANGUAGES = {"ENG": "en", "GER": "de", "DEU": "de"}
_SPONSOR = "PROXY-FOR-ID"


class Patrons(ReferringTable):
    name, model, classic, newer = "z303", Patron, layouts.Z303, layouts.Z303_22
    joined = {"REC-KEY": ("ID",)}
    needed, key_columns = ("ID", "NAME or LAST-NAME"), ("ID",)
    plain_headings = {"SURNAME": "LAST-NAME", "FORENAME": "FIRST-NAME"}
    export_order = ("created_at", "id")
    codecs = [
        c.code("id", "ID"),
        c.Codec(
            "sponsor_id", (_SPONSOR,), lambda raw: raw.strip().upper() or None, lambda value: (value or "",)
        ),
        c.code("user_library", "USER-LIBRARY"),
        c.choice("language", "CON-LNG", LANGUAGES, otherwise="en"),
        c.text("name", "NAME"),
        c.text("title", "TITLE"),
        c.code("home_library", "HOME-LIBRARY"),
        c.text("note", "NOTE-1"),
        c.day("birth_date", "BIRTH-DATE"),
        c.text("protection", "PLIF-MODIFICATION"),
        *c.blocks(),
    ]

    def derived(self, patron: Patron) -> Values:
        filed = f"{cut(fold(patron.name).replace(',', ''), 38):38}{patron.id}"
        return {"NAME-KEY": filed, "ALPHA": "L"}

    def resolved(self, values: Values) -> Values:
        if not values.get("NAME") and values.get("LAST-NAME"):
            values["NAME"] = joined_name(values["LAST-NAME"], values.get("FIRST-NAME"))
        return values

    def keep_unsaid(self, stored: Patron, incoming: Patron, values: Values) -> None:
        super().keep_unsaid(stored, incoming, values)
        if incoming.name == values.get("LAST-NAME"):
            incoming.name = joined_name(incoming.name, values.get("FIRST-NAME"), stored.name)

    def prepare(self, patrons: list[Patron]) -> None:
        self.ensure(Library, (patron.user_library for patron in patrons))
        self.sponsors = set(
            Patron.objects.filter(pk__in=[one.sponsor_id for one in patrons if one.sponsor_id]).values_list(
                "pk", flat=True
            )
        )

    def complete(self, patron: Patron, values: Values) -> None:
        self.required(patron, id="ID", name="NAME")
        if not re.search(id_validator.regex, patron.id):
            raise bad(self.label("ID"), str(id_validator.message))
        patron.name_key = name_key(patron.name)
        if patron.sponsor_id not in self.sponsors:
            # It may come later in the file. The column is kept, and `finish` ties it.
            patron.sponsor_id = None

    def identity(self, patron: Patron) -> Hashable:
        return patron.pk

    def stored(self, patrons: list[Patron]) -> QuerySet[Patron]:
        return Patron.objects.filter(pk__in=[patron.pk for patron in patrons])

    def finish(self) -> None:
        for proxy in keyset_stream([Patron.objects.filter(sponsor=None, aleph_columns__has_key=_SPONSOR)]):
            sponsor = proxy.aleph_columns[_SPONSOR][0]
            if Patron.objects.filter(pk=sponsor).exists():
                del proxy.aleph_columns[_SPONSOR]
                # Still part of their arrival, and so no change to log.
                tied = Patron.objects.filter(pk=proxy.pk)
                tied.update_unlogged(sponsor=sponsor, aleph_columns=proxy.aleph_columns or None)
            else:
                self.load.reading.warn(f"{proxy.pk} is a proxy for {sponsor}, who does not exist.")


class PatronPart(ReferringTable):
    """A table whose key is a patron and one attribute."""

    key_attribute = "sequence"
    needed: ClassVar[tuple[str, ...]] = ("ID",)
    joined = {"REC-KEY": ("ID", "SEQUENCE")}
    key_columns = ("ID", "SEQUENCE")

    def prepare(self, instances: list[Any]) -> None:
        self.fetch_patrons(instances)

    def complete(self, instance: Any, values: Values) -> None:
        self.attach_patron(instance)

    def identity(self, instance: Any) -> Hashable:
        return instance.patron_id, getattr(instance, self.key_attribute)

    def stored(self, instances: list[Any]) -> QuerySet[Any]:
        return self.model.objects.filter(patron__in=list(self.patrons))


class Addresses(PatronPart):
    name, model, classic, older = "z304", Address, layouts.Z304, layouts.Z304_NARROW
    joined = {**PatronPart.joined, "ADDRESS": tuple(f"ADDRESS-{line}" for line in range(5))}
    codecs = [
        c.code("patron_id", "ID"),
        c.number("sequence", "SEQUENCE", 2),
        c.text("addressee", "ADDRESS-0"),
        *(c.text(f"line_{line}", f"ADDRESS-{line}") for line in range(1, 5)),
        c.text("postcode", "ZIP"),
        c.Codec("email", ("EMAIL-ADDRESS",), str.strip, lambda value: (value,)),
        c.text("phone", "TELEPHONE"),
        c.day("valid_from", "DATE-FROM"),
        c.day("valid_to", "DATE-TO"),
        c.code("address_type", "ADDRESS-TYPE", "01"),
    ]

    def complete(self, address: Address, values: Values) -> None:
        super().complete(address, values)
        if (
            "SEQUENCE" not in values
            and Address.objects.filter(patron=address.patron_id, sequence__gt=0).exists()
        ):
            raise bad(
                self.label("SEQUENCE"), "The patron has addresses, so this column must say which is meant."
            )


class LocalRecords(PatronPart):
    name, model, classic = "z305", LocalRecord, layouts.Z305
    joined = {"REC-KEY": ("ID", "SUB-LIBRARY")}
    needed = key_columns = ("ID", "SUB-LIBRARY")
    key_attribute = "sublibrary"
    codecs = [
        c.code("patron_id", "ID"),
        c.code("sublibrary", "SUB-LIBRARY"),
        c.text("patron_type", "BOR-TYPE"),
        c.code("status_id", "BOR-STATUS", "01"),
        c.day("registered_on", "REGISTRATION-DATE"),
        c.day("expires_on", "EXPIRY-DATE"),
        c.text("note", "NOTE"),
        c.flag("may_borrow", "LOAN-PERMISSION", True),
        c.flag("may_photocopy", "PHOTO-PERMISSION", True),
        c.flag("may_request", "HOLD-PERMISSION", True),
        c.flag("may_renew", "RENEW-PERMISSION", True),
        c.flag("exempt_from_fines", "IGNORE-LATE-RETURN"),
        c.day("last_activity_on", "LAST-ACTIVITY-DATE"),
        c.number("cash_limit", "CASH-LIMIT", 10),
        *c.blocks(),
    ]

    def prepare(self, records: list[LocalRecord]) -> None:
        super().prepare(records)
        records = [record for record in records if record.patron_id in self.patrons]
        self.ensure(Sublibrary, (record.sublibrary for record in records))
        self.ensure(PatronStatus, (record.status_id for record in records))

    def complete(self, record: LocalRecord, values: Values) -> None:
        super().complete(record, values)
        self.required(record, sublibrary="SUB-LIBRARY")


class Identifiers(PatronPart):
    name, model, classic, newer = "z308", Identifier, layouts.Z308, layouts.Z308_22
    joined = {"REC-KEY": ("KEY-TYPE", "KEY-DATA", "USER-LIBRARY")}
    needed, key_columns = ("ID", "KEY-TYPE", "KEY-DATA"), ("ID", "KEY-DATA")
    secret_columns = ("VERIFICATION", "ENCRYPTION")
    codecs = [
        c.code("key_type_id", "KEY-TYPE"),
        c.code("key_data", "KEY-DATA"),
        c.code("user_library", "USER-LIBRARY"),
        c.choice("verification_type", "VERIFICATION-TYPE", {"00": "00", "02": "02"}, otherwise="00"),
        c.code("patron_id", "ID"),
        c.choice("status", "STATUS", {"AC": "AC", "NA": "NA"}, otherwise=""),
    ]

    def derived(self, identifier: Identifier) -> Values:
        return {"ENCRYPTION": "N"}

    def prepare(self, identifiers: list[Identifier]) -> None:
        super().prepare(identifiers)
        self.ensure(
            KeyType,
            (
                one.key_type_id
                for one in identifiers
                if one.patron_id in self.patrons and one.key_type_id.isdigit()
            ),
        )
        self.clear: dict[str, str] = {}
        self.hashes = self.load.side_file.look_up(map(self.side_key, identifiers))

    @staticmethod
    def side_key(one: Identifier) -> str:
        return f"{one.patron_id} {one.key_type_id} {one.key_data}"

    def complete(self, one: Identifier, values: Values) -> None:
        self.required(one, key_data="KEY-DATA")
        if not (one.key_type_id.isdigit() and len(one.key_type_id) == 2):
            raise bad(self.label("KEY-TYPE"), "It is two digits.")
        if self.attach_patron(one).user_library != one.user_library:
            raise bad(
                self.label("USER-LIBRARY"), f"It differs from the patron's, “{one.patron.user_library}”."
            )
        clear = values.get("VERIFICATION", "").strip()
        if clear and self.load.is_sql_export and values.get("ENCRYPTION", "").upper() in ("H", "Y"):
            self.load.note(
                f"{self.side_key(one)}: the verification is Aleph's cipher text, so no PIN was stored."
            )
        elif clear:
            one.verification = hashed(one.key_type_id, clear, quick_hash)
            one.loaded_verification = quick_hash(clear)
            self.clear[self.side_key(one)] = clear
        else:
            one.verification = self.hashes.get(self.side_key(one), "")

    def identity(self, one: Identifier) -> Hashable:
        return self.side_key(one)

    def create(self, identifiers: list[Identifier]) -> None:
        if identifiers:
            create_tracked(identifiers)

    def merge(self, stored: Identifier, incoming: Identifier) -> str:
        clear = self.clear.get(self.side_key(incoming))
        is_news = clear and not quick_matches(clear, stored.loaded_verification)
        if not (incoming.verification and (is_news or not stored.verification)):
            return super().merge(stored, incoming)
        stored.verification, stored.loaded_verification = incoming.verification, incoming.loaded_verification
        if super().merge(stored, incoming) == UNCHANGED:
            stored.save()
        return UPDATED


class SavedSearches(PatronPart):
    name, model, classic = "z123", SavedSearch, layouts.Z123
    needed = ("ID", "REQUEST")
    codecs = [
        c.code("patron_id", "ID"),
        c.number("sequence", "SEQUENCE", 5),
        c.code("base", "BASE"),
        c.code("library", "LIBRARY"),
        c.code("alpha", "ALPHA", "L"),
        c.text("request", "REQUEST"),
        c.text("language", "LNG"),
        c.day("saved_on", "DATE"),
        c.number("hits", "NO-HITS", 9),
        c.flag("adjacent", "ADJACENCY"),
    ]

    def prepare(self, instances: list[Any]) -> None:
        super().prepare(instances)
        self.revision = counters.read(REVISIONS).last

    def complete(self, entry: SavedSearch, values: Values) -> None:
        super().complete(entry, values)
        self.required(entry, request="REQUEST")
        entry.revision = self.revision

    def merge(self, stored: SavedSearch, incoming: SavedSearch) -> str:
        if stored.request != incoming.request:
            raise bad(self.label("SEQUENCE"), "The patron has another search with this number.")
        return super().merge(stored, incoming)
