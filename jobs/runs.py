"""Starting, splitting, working and finishing runs."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import TypedDict, Unpack

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import InterfaceError, OperationalError
from django.db.models import Q
from django.utils import timezone, translation

from common.db.bulk import insert_all
from common.refusals import Reason, Refused, sentences_of
from jobs.base import Job, Key, job_for
from jobs.dispatch import heartbeat, patience, send_after_commit
from jobs.models import Chunk, JobRun, RunLine, Schedule
from jobs.registry import JOBS
from journal.actors import BATCH, ActorFields, Channel, acting, current_actor
from journal.models import SystemEvent
from journal.operations import atomic_operation, operation, rehearsal
from journal.services import note_system_event
from libraries.ownership import require_own
from libraries.reach import EVERYWHERE, LibraryReach, Reach

logger = logging.getLogger(__name__)

# The database being away is no fault of the work, which is left to be handed out again.
OUTAGES = (OperationalError, InterfaceError)


class RunOptions(TypedDict, total=False):
    dry_run: bool
    subject: int | None
    parameters: dict[str, object]
    sublibrary: str
    patron_status: str
    date_from: date | None
    date_to: date | None
    days_ahead: int | None
    new_due_date: date | None
    letters: bool
    undoes: JobRun | None


def codes_of(reach: LibraryReach) -> list[str] | None:
    return None if reach.library_codes is None else sorted(reach.library_codes)


@operation
def start_run(
    job: str, reach: LibraryReach = EVERYWHERE, *, dispatch: bool = True, **options: Unpack[RunOptions]
) -> JobRun:
    if job not in JOBS:
        raise ValidationError({"job": f"There is no job “{job}”."})
    actor = current_actor()
    run = JobRun(
        job=job, started_by=actor.name, library=actor.active_library, libraries=codes_of(reach), **options
    )
    run.full_clean(exclude=["job"])
    run.save()
    if not run.dry_run:
        with acting(run=run.pk):
            note_system_event(SystemEvent.RUN_STARTED, f"Started {run}.", run.label)
    if dispatch:
        send_after_commit("advance_run", run.pk)
    return run


@operation
def confirm_run(preview: JobRun, reach: LibraryReach = EVERYWHERE) -> JobRun:
    """Starts for real what a dry run showed. Asking again gives the same run."""
    preview = JobRun.objects.select_for_update().get(pk=preview.pk)
    if not preview.dry_run or preview.subject or preview.status != JobRun.Status.DONE:
        raise Refused(Reason("not_a_preview", "Only a dry run that has finished can be run for real."))
    require_own(preview.library, f"Run {preview.pk}")
    if not preview.confirmed_as:
        preview.confirmed_as = start_run(
            preview.job, reach, parameters=preview.parameters, undoes=preview.undoes, **preview.options
        )
        preview.save(update_fields=["confirmed_as"])
    return preview.confirmed_as


@operation
def stop_run(run: JobRun) -> JobRun:
    """What it has done stays, and a chunk that is under way is finished."""
    require_own(run.library, f"Run {run.pk}")
    if not JobRun.objects.filter(pk=run.pk, finished_at=None).update(
        status=JobRun.Status.STOPPED, finished_at=timezone.now()
    ):
        raise Refused(Reason("run_ended", "This run has already ended."))
    with acting(run=run.pk):
        note_system_event(SystemEvent.RUN_STOPPED, f"Stopped {run}.", run.label)
    run.refresh_from_db()
    return run


def undoing_job(run: JobRun) -> str:
    """Empty for a run that cannot be undone."""
    return job_for(run).undone_by() if run.job in JOBS and not run.dry_run else ""


def undo_run(
    run: JobRun, reach: LibraryReach = EVERYWHERE, *, dry_run: bool = False, dispatch: bool = True
) -> JobRun:
    """Starts a new run that takes this one back, as far as nothing has changed since."""
    if not (job := undoing_job(run)):
        sentence = "Only a run that renewed, moved due dates, changed copies or loaded patrons can be undone."
        raise Refused(Reason("not_undoable", sentence))
    if not run.is_finished:
        raise Refused(Reason("still_running", "This run is still going. Stop it first."))
    require_own(run.library, f"Run {run.pk}")
    return start_run(job, reach, dispatch=dispatch, dry_run=dry_run, undoes=run)


def start_scheduled_runs() -> None:
    """A slot that passed while nothing was running is made up for, once."""
    now = timezone.now()
    for schedule in Schedule.objects.filter(enabled=True):
        if schedule.latest_slot(now) > schedule.settled_until:
            unsettled = Schedule.objects.filter(pk=schedule.pk, settled_until=schedule.settled_until)
            reach = Reach(*schedule.libraries or (), everywhere=schedule.libraries is None)
            library = "" if reach.sees(settings.DEFAULT_LIBRARY) else min(schedule.libraries or [""])
            with atomic_operation(), acting(name="Schedule", library=library):
                if unsettled.update(settled_until=now):
                    try:
                        start_run(schedule.job, reach, **schedule.options)
                    except ValidationError as error:
                        _fail(JobRun.objects.create(job=schedule.job, started_by="Schedule"), error)


@contextmanager
def _working_on(run: JobRun) -> Iterator[Job]:
    batch = ActorFields(name=BATCH, channel=Channel.BATCH, library=run.library, run=run.pk)
    batch |= ActorFields(started_by=run.started_by, libraries=run.reach.library_codes or None)
    nowhere = ActorFields(workstation="", address="", sublibrary="", override=None)
    with (
        acting(**batch | nowhere),
        translation.override("en"),
    ):
        yield job_for(run)


def sentence_for(error: Exception) -> str:
    if isinstance(error, Refused | ValidationError):
        return " ".join(sentences_of(error))
    logger.error("A job met an unexpected error", exc_info=error)
    return f"An unexpected {type(error).__name__} stopped this. The server's log has the details."


def _fail(run: JobRun, error: Exception) -> None:
    JobRun.objects.filter(pk=run.pk).update(
        status=JobRun.Status.FAILED, error=sentence_for(error), finished_at=timezone.now()
    )


def plan_run(run_id: int) -> list[int]:
    """The run's unfinished chunks."""
    if not (run := JobRun.objects.filter(pk=run_id, finished_at=None).first()):
        return []
    if run.status == JobRun.Status.QUEUED:
        try:
            with _working_on(run) as job:
                chunks = [Chunk(run=run, keys=keys, size=len(keys)) for keys in job.plan()]
        except OUTAGES:
            raise
        except Exception as error:
            _fail(run, error)
            return []
        with atomic_operation():
            queued = JobRun.objects.filter(pk=run_id, status=JobRun.Status.QUEUED)
            if queued.update(status=JobRun.Status.RUNNING, active_at=timezone.now()):
                insert_all(chunks)
    _finish_if_complete(run_id)
    return list(run.chunks.filter(done=False).order_by("pk").values_list("pk", flat=True))


def work_chunk(chunk_id: int) -> None:
    if not (
        chunk := Chunk.objects.filter(pk=chunk_id, done=False, run__finished_at=None)
        .select_related("run")
        .first()
    ):
        return
    unfinished = Chunk.objects.filter(pk=chunk_id, done=False)
    with _working_on(chunk.run) as job:
        if job.atomic:
            # The work and the mark that it is done commit together, under the chunk's row lock.
            with atomic_operation():
                if unfinished.select_for_update(skip_locked=True).first():
                    _store(chunk, _work_atomically(job, chunk.keys))
        elif unfinished.filter(Q(claimed_at=None) | Q(claimed_at__lt=timezone.now() - patience())).update(
            claimed_at=timezone.now()
        ):
            with heartbeat(lambda: Chunk.objects.filter(pk=chunk_id).update(claimed_at=timezone.now())):
                _store(chunk, _work_freely(job, chunk.keys))
    _finish_if_complete(chunk.run_id)


def _work_atomically(job: Job, keys: list[Key]) -> list[RunLine]:
    try:
        with atomic_operation(), rehearsal(job.run.dry_run):
            return job.work(keys)
    except OUTAGES:
        raise
    except Exception as error:
        if len(keys) == 1:
            return [job.failure(keys[0], sentence_for(error))]
    # Halving finds the one bad key in a few tries, and lets the others through.
    return _work_atomically(job, keys[: len(keys) // 2]) + _work_atomically(job, keys[len(keys) // 2 :])


def _work_freely(job: Job, keys: list[Key]) -> list[RunLine]:
    try:
        return job.work(keys)
    except OUTAGES:
        raise
    except Exception as error:
        return [job.failure(keys[0], sentence_for(error))]


@operation
def _store(chunk: Chunk, lines: list[RunLine]) -> None:
    counts = Counter(str(line.outcome) for line in lines)
    if Chunk.objects.filter(pk=chunk.pk, done=False).update(done=True, keys=[], counts=counts):
        for line in lines:
            line.run_id, line.outcome = chunk.run_id, str(line.outcome)
        insert_all(lines)


def _finish_if_complete(run_id: int) -> None:
    running = JobRun.objects.filter(pk=run_id, status=JobRun.Status.RUNNING)
    if Chunk.objects.filter(run=run_id, done=False).exists():
        running.update(active_at=timezone.now())
    else:
        running.update(status=JobRun.Status.DONE, finished_at=timezone.now())
