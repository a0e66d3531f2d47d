"""Batch renewal beside single renewals in a loop, and the desk while it runs."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.tools import FULL, Http, analyse, command_cost, median_ms, p95_ms, say, seconds
from circulation.models import Loan
from circulation.services.renewals import renew
from tests.harness.site import Site
from tests.harness.stock import add_items, add_loans, add_patrons, seal_stock

LOANS, SINGLES = (100_000, 3000) if FULL else (20_000, 500)


def main(site: Site) -> None:
    add_patrons(LOANS // 5 + 1), add_items(LOANS + 5), add_loans(LOANS)
    seal_stock()
    due_at, first = Loan.objects.values_list("due_at", "pk").earliest("pk")

    def due_again(count: int) -> None:
        Loan.objects.filter(pk__lt=first + count).update(due_at=due_at, renewals=0, renewed_at=None)
        analyse()

    analyse()
    loans = list(Loan.objects.order_by("pk")[:SINGLES])
    loop = seconds(lambda: [renew(loan) for loan in loans]) / SINGLES * LOANS
    due_again(LOANS)
    whole = command_cost(site, "run_job", "renew")
    assert Loan.objects.filter(renewals=1).count() == LOANS
    due_again(LOANS // 10)
    tenth, idle = command_cost(site, "run_job", "renew"), command_cost(site, "run_job", "renew")
    say(
        f"batch of {LOANS:,} in one process",
        f"{whole}, {loop / whole.seconds:.1f} x faster than the loop ({loop:.0f} s, from {SINGLES:,})",
    )
    growth = (whole.seconds - idle.seconds) / (tenth.seconds - idle.seconds)
    say(
        f"batch of {LOANS // 10:,}",
        f"{tenth}; ten times the loans take {growth:.1f} x the time, start-up aside",
    )

    due_again(LOANS)
    http, times = Http(site.gunicorn(workers=1).port), []
    with ThreadPoolExecutor(1) as pool:
        batch = pool.submit(command_cost, site, "run_job", "renew")
        while not batch.done() and len(times) < 20_000:
            times.append(http.timed("loans/", {"patron": f"C{LOANS // 5}", "item": f"I{LOANS}"}))
            times.append(http.timed("returns/", {"item": f"I{LOANS}"}))
    say(
        "desk during the batch",
        f"{median_ms(times):.0f} ms, p95 {p95_ms(times):.0f} ms, worst {max(times) * 1000:.0f} ms",
    )
