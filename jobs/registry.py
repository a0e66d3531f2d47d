"""The kinds of job, as far as the models need to know them. Each app registers its own in its `jobs` module."""

from typing import ClassVar, TypeVar


class JobKind:
    name: ClassVar[str]
    label: ClassVar[str]
    description: ClassVar[str]
    permission: ClassVar[str] = "jobs.add_jobrun"
    options: ClassVar[tuple[str, ...]] = ()  # The fields of JobOptions that it takes.
    required_options: ClassVar[tuple[str, ...]] = ()
    usual_time: ClassVar[str | None] = None  # Of its ready-made schedule, which starts switched off.
    on_from_the_start: ClassVar[bool] = False  # Whether its schedule is, on a new site.
    changes_data: ClassVar[bool] = True  # Then the admin shows what it would do before it runs it.
    listed: ClassVar[bool] = True  # False for a job that only another page starts.


J = TypeVar("J", bound=type[JobKind])

JOBS: dict[str, type[JobKind]] = {}


def register(job: J) -> J:
    JOBS[job.name] = job
    return job


def job_choices() -> list[tuple[str, str]]:
    return [(name, job.label) for name, job in JOBS.items() if job.listed]
