"""A logged save beside a plain one and two audit packages, and a logged bulk update beside saving each."""

from benchmarks.models import Plain, WithAuditlog, WithSimpleHistory
from benchmarks.tools import FULL, analyse, median_ms, say, seconds
from patrons.models import Patron, PatronLogEntry
from tests.harness.site import Site
from tests.harness.stock import add_patrons, seal_stock

PATRONS, SAVES = (10_000, 2000) if FULL else (2000, 300)
MODELS = {
    "plain": Plain,
    "aleph-site": Patron,
    "django-auditlog": WithAuditlog,
    "django-simple-history": WithSimpleHistory,
}


def main(site: Site) -> None:
    add_patrons(PATRONS)
    seal_stock()
    for model in (Plain, WithAuditlog, WithSimpleHistory):
        model.objects.bulk_create(model(id=f"P{n}", name=f"Placeholder, Number {n}") for n in range(PATRONS))
    analyse()
    rows = {name: list(model.objects.all()[:SAVES]) for name, model in MODELS.items()}
    times: dict[str, list[float]] = {name: [] for name in MODELS}
    for number in range(SAVES):
        for name in MODELS:
            rows[name][number].note = f"Changed {number}"
            times[name].append(seconds(rows[name][number].save))
    for name, samples in times.items():
        say(
            f"save, {name}",
            f"{median_ms(samples):.2f} ms, {median_ms(samples) / median_ms(times['plain']):.2f} x plain",
        )

    def save_each() -> None:
        for patron in Patron.objects.all():
            patron.title = "Dr"
            patron.save()

    each, bulk = seconds(save_each), seconds(lambda: Patron.objects.update(title="Prof"))
    assert PatronLogEntry.objects.count() == SAVES + 2 * PATRONS
    say(
        f"logged update of {PATRONS:,} patrons",
        f"{bulk:.2f} s, {each / bulk:.1f} x faster than saving each ({each:.1f} s)",
    )
