"""Importing a real university's policy, and a loan under it beside a loan under one rule."""

from functools import partial
from statistics import median

from benchmarks.tools import FULL, command_cost, say, seconds
from catalog.models import Item
from circulation.models import LoanRule
from circulation.services.lending import lend
from patrons.models import LocalRecord, Patron
from tests.harness.site import Site
from tests.harness.stock import add_items, add_patrons
from tests.making import real_data

LOANS = 3000 if FULL else 600


def main(site: Site) -> None:
    add_patrons(LOANS), add_items(LOANS)
    cost = command_cost(site, "import_policy", real_data("nyu"), "--library", "NYU50")
    imported = LoanRule.objects.exclude(source="")
    say("import nyu50", f"{cost}, {imported.count()} rules")
    patrons, items = list(Patron.objects.order_by("pk")), list(Item.objects.order_by("pk"))
    LocalRecord.objects.filter(patron__in=patrons[1::2]).update(sublibrary="BOBST", status="57")
    Item.objects.filter(pk__in=[item.pk for item in items[1::2]]).update(sublibrary="BOBST")
    # Turn about, so that both meet the same noise.
    pairs = zip(patrons, Item.objects.select_related("record").order_by("pk"), strict=True)
    times = [seconds(partial(lend, patron, item)) for patron, item in pairs]
    say(
        "a loan under it, against one under the one rule", f"{median(times[1::2]) / median(times[::2]):.2f} x"
    )
