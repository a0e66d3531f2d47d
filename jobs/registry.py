"""What a job is. Each app registers its own in its `jobs` module."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

if TYPE_CHECKING:
    from jobs.models import JobRun, RunLine


class Job:
    name: ClassVar[str]
    label: ClassVar[str]
    description: ClassVar[str]
    permission: ClassVar[str] = "jobs.add_jobrun"
    options: ClassVar[tuple[str, ...]] = ()  # The fields of JobOptions that it takes.
    required_options: ClassVar[tuple[str, ...]] = ()
    usual_time: ClassVar[str | None] = None  # Of its ready-made schedule, which starts switched off.
    listed: ClassVar[bool] = True  # False for a job that only another page starts.
    # Whether a chunk is one transaction, which makes it happen exactly once and gives it a dry run.
    # Otherwise `work` commits as it goes, must be safe to repeat, and honours `run.dry_run` itself.
    atomic: ClassVar[bool] = True

    def __init__(self, run: "JobRun") -> None:
        self.run = run

    def plan(self) -> Iterable[list[Any]]:
        """The keys of the things to work on, in chunks."""
        return [[self.name]]

    def work(self, keys: list[Any]) -> "list[RunLine]":
        raise NotImplementedError

    def failure(self, key: Any, sentence: str) -> "RunLine":
        """The report's line for a key whose work raised an error."""
        return self.run.lines.model(outcome="failed", sentence=sentence)


J = TypeVar("J", bound=type[Job])
JOBS: dict[str, type[Job]] = {}


def register(job: J) -> J:
    JOBS[job.name] = job
    return job


def job_choices() -> list[tuple[str, str]]:
    return [(name, job.label) for name, job in JOBS.items() if job.listed]
