"""Result sets: a request with its base and adjacency, and how several combine into one."""

from collections.abc import Sequence
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.translation import gettext as _

from catalog.ccl.parser import parse
from catalog.ccl.tokens import OPERATORS
from catalog.ccl.tree import Join, Node, joined, normal_form, with_phrases
from catalog.search import find_base

MOST_COMBINED = 20


class ResultSet(NamedTuple):
    q: str
    base: str = ""
    adjacent: bool = False

    @property
    def address(self) -> str:
        """Of its results."""
        query = {"q": self.q, "base": self.base, "adjacent": "true" if self.adjacent else ""}
        return reverse("opac:search", query={name: value for name, value in query.items() if value})


def combine(sets: Sequence[ResultSet], operator: str) -> ResultSet:
    """Where the sets differ in base or adjacency, each one's own is written into the request."""
    if not 2 <= len(sets) <= MOST_COMBINED or operator not in OPERATORS:
        raise ValidationError(_("Choose from 2 to %(limit)d searches to combine.") % {"limit": MOST_COMBINED})
    bases = [find_base(one.base) for one in sets]
    same_base, same_adjacency = len(set(bases)) == 1, len({one.adjacent for one in sets}) == 1
    trees: list[Node] = []
    for one, base in zip(sets, bases, strict=True):
        tree = with_phrases(parse(one.q)) if one.adjacent and not same_adjacency else parse(one.q)
        trees.append(Join("AND", tree, parse(base.filter)) if base.filter and not same_base else tree)
    adjacent = same_adjacency and sets[0].adjacent
    if adjacent and not same_base:
        # A base's own filter is never read with adjacency.
        return combine(
            [ResultSet(normal_form(with_phrases(parse(one.q))), one.base) for one in sets], operator
        )
    request = normal_form(joined(operator, trees))
    return ResultSet(request, (bases[0] if same_base else find_base()).code, adjacent)
