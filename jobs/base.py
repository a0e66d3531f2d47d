"""What a job does: it plans its work in chunks, and works on one chunk at a time."""

from collections.abc import Iterable
from typing import Any, ClassVar

from jobs.models import JobRun, Outcome, RunLine
from jobs.registry import JOBS, JobKind

Key = Any  # Whatever JSON a job needs to find one thing again.


class Job(JobKind):
    # Whether a chunk is one transaction, which makes it happen exactly once and gives it a dry run.
    # Otherwise `work` commits as it goes, must be safe to repeat, and honours `run.dry_run` itself.
    atomic: ClassVar[bool] = True

    def __init__(self, run: JobRun) -> None:
        self.run = run

    def undone_by(self) -> str:
        """The name of the job that takes this run back, if there is one."""
        return ""

    def plan(self) -> Iterable[list[Key]]:
        """The keys of the things to work on, in chunks."""
        return [[self.name]]

    def work(self, keys: list[Key]) -> list[RunLine]:
        raise NotImplementedError

    def failure(self, key: Key, sentence: str) -> RunLine:
        """The report's line for a key whose work raised an error."""
        return RunLine(outcome=Outcome.FAILED, sentence=sentence)


def job_for(run: JobRun) -> Job:
    kind = JOBS[run.job]
    assert issubclass(kind, Job)
    return kind(run)
