"""What a caller may read of runs."""

from django.db.models import QuerySet
from django.http import StreamingHttpResponse

from common.paging import keyset_stream
from common.spreadsheets import csv_response
from jobs.models import JobRun, RunLine
from jobs.registry import JOBS
from jobs.runs import undoing_job
from journal.services import note_export
from libraries.models import Staff
from libraries.reach import LibraryReach
from libraries.tokens import TokenUser


def visible_runs(reach: LibraryReach) -> QuerySet[JobRun]:
    runs = JobRun.objects.all()
    # The report of a load quotes its file, so it stays with the library that uploaded it.
    return runs.filter(subject=None) | reach.limit_to_own(runs, "library")


def may_run(user: Staff | TokenUser, run: JobRun) -> bool:
    """Also stop it, and undo it."""
    return (
        all(user.has_perm(JOBS[name].permission) for name in (run.job, undoing_job(run)) if name)
        if run.job in JOBS
        else False
    )


def visible_lines(run: JobRun, reach: LibraryReach) -> QuerySet[RunLine]:
    return reach.limit_history(run.lines.all())


def report_csv(run: JobRun, reach: LibraryReach) -> StreamingHttpResponse:
    note_export(f"the report of {run}")
    lines = keyset_stream([visible_lines(run, reach)])
    return csv_response(
        f"{run.job}-{run.pk}.csv",
        ["Outcome", "Patron", "Loan", "Item", "Details"],
        ([line.outcome, line.patron, line.loan, line.item, line.sentence] for line in lines),
    )
