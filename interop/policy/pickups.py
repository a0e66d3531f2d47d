"""Where holds may be picked up: tab37."""

from collections.abc import Collection

from catalog.statuses import statuses
from circulation.models import PickupRule
from interop.policy.files import Line, Row, Tables, fits
from interop.policy.report import Place, Topic, sources
from interop.policy.storing import replace_rows
from libraries.directory import directory
from patrons.policy import patron_policy

_LISTS = ("sublibraries", "item_statuses", "process_statuses", "patron_statuses")


def read_pickups(sublibraries: Collection[str], tables: Tables) -> list[Row]:
    above: list[str] = []  # The places of the last line, which one with blank keys continues.

    def parse(line: Line) -> Row | None:
        nonlocal above
        places = [cell.upper() for cell in line.cells[5:] if cell]
        if not any(line.cells[:5]):
            above += places
            return None
        above = places
        if not any(fits(line.text(1).upper(), code) for code in sublibraries):
            return None
        on_shelf = {"Y": True, "N": False}.get(line.checked(5, "[YN#]", "Y, N or #"))
        masks = (line.mask(1, 5), line.mask(2), line.mask(3), line.mask(4))
        return Row(line.place, masks, {"on_shelf": on_shelf, "places": places})

    return tables.read("tab37", parse)


def _absorbs(rule: PickupRule, following: PickupRule) -> bool:
    """Neighbours that differ in one condition alone become one rule."""
    different = [name for name in _LISTS if getattr(rule, name) != getattr(following, name)]
    if (rule.on_shelf, rule.places) != (following.on_shelf, following.places) or different[1:]:
        return False
    for name in different:
        ours, theirs = getattr(rule, name), getattr(following, name)
        setattr(rule, name, sorted({*ours, *theirs}) if ours and theirs else [])
    return True


def store_pickups(sublibraries: Collection[str], rows: list[Row], tables: Tables) -> None:
    known, defined = statuses(), directory().sublibraries
    codes: tuple[Collection[str], ...] = (
        sublibraries,
        known.of_items,
        known.of_processes,
        patron_policy().statuses,
    )
    rules: list[tuple[PickupRule, list[Place]]] = []
    for row in rows:
        lists = [
            sorted(code for code in some if fits(mask, code))
            for mask, some in zip(row.masks, codes, strict=True)
        ]
        if not all(lists):
            continue
        for place in set(row.values["places"]) - set(defined):
            tables.report.note(
                Topic.UNEXPRESSED, f"The pickup place {place} is no sublibrary here.", row.place
            )
        rule = PickupRule(
            on_shelf=row.values["on_shelf"],
            places=[place for place in dict.fromkeys(row.values["places"]) if place in defined],
            **{
                name: [] if mask == "##" and name != "sublibraries" else some
                for name, mask, some in zip(_LISTS, row.masks, lists, strict=True)
            },
        )
        if rules and _absorbs(rules[-1][0], rule):
            rules[-1][1].append(row.place)
        else:
            rules.append((rule, [row.place]))
    rules.append((PickupRule(sublibraries=sorted(sublibraries)), []))  # With no line, Aleph allows no hold.
    for position, (rule, lines) in enumerate(rules, 1):
        rule.position, rule.source = position * 10, sources(lines) or "no line in tab37"
    earlier = [
        one.pk for one in PickupRule.objects.exclude(source="") if set(one.sublibraries) & set(sublibraries)
    ]
    replace_rows(PickupRule.objects.filter(pk__in=earlier), [rule for rule, _ in rules], tables.report)
