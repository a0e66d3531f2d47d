from datetime import datetime, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils import timezone
from django.utils.dates import WEEKDAYS

from jobs.registry import JOBS, job_choices
from journal.tracking import Tracked, Tracking
from libraries.directory import directory
from libraries.reach import Reach

OPTION_NAMES = (
    "sublibrary",
    "patron_status",
    "date_from",
    "date_to",
    "days_ahead",
    "new_due_date",
    "letters",
)


class JobOptions(models.Model):
    job = models.CharField(max_length=30, choices=job_choices)
    sublibrary = models.CharField(max_length=5, blank=True)
    patron_status = models.CharField(max_length=2, blank=True, help_text="A code such as 01. Empty is any.")
    date_from = models.DateField(
        null=True, blank=True, help_text="Of the due date; for a hold or a charge, of its making."
    )
    date_to = models.DateField(null=True, blank=True)
    days_ahead = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MaxValueValidator(3650)], help_text="Empty is 3, or 30 for cards."
    )
    new_due_date = models.DateField(
        null=True, blank=True, help_text="Empty is the first open day afterwards."
    )

    letters = models.BooleanField(
        "write to patrons", default=False, help_text="Tell them what was renewed, and what could not be."
    )

    class Meta:
        abstract = True

    @property
    def label(self) -> str:
        return JOBS[self.job].label if self.job in JOBS else self.job

    @property
    def options(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in OPTION_NAMES}
        return {
            name: value for name, value in given.items() if value not in (None, "") and value is not False
        }

    def clean(self) -> None:
        if not (job := JOBS.get(self.job)):
            return
        if unusable := [name for name in self.options if name not in job.options]:
            raise ValidationError(f"The job “{self.job}” does not take {', '.join(unusable)}.")
        if missing := [name for name in job.required_options if name not in self.options]:
            raise ValidationError(f"The job “{self.job}” needs {' and '.join(missing).replace('_', ' ')}.")
        if any(
            not 1900 <= day.year <= 2999 for day in (self.date_from, self.date_to, self.new_due_date) if day
        ):
            raise ValidationError("Give dates between the years 1900 and 2999.")
        if self.date_from and self.date_to and self.date_from > self.date_to:
            raise ValidationError("The first date is after the last.")
        if self.sublibrary:
            self.sublibrary = directory().known_sublibrary(self.sublibrary).code


class JobRun(JobOptions):
    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"
        STOPPED = "stopped"

    subject = models.BigIntegerField(
        null=True, blank=True, help_text="The row it is about, such as an upload."
    )
    parameters = models.JSONField(default=dict, blank=True, help_text="For a job that another page starts.")
    dry_run = models.BooleanField(default=False, help_text="List what would happen, and change nothing.")
    confirmed_as = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="The real run of a dry one.",
    )
    undoes = models.ForeignKey("self", models.SET_NULL, null=True, blank=True, related_name="undoings")
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED, db_index=True)
    started_by = models.CharField(max_length=150)
    library = models.CharField(max_length=5)
    libraries = models.JSONField(null=True, blank=True, help_text="The starter's libraries; null is all.")
    created_at = models.DateTimeField("started", default=timezone.now)
    active_at = models.DateTimeField(default=timezone.now, help_text="Its last sign of life.")
    finished_at = models.DateTimeField(null=True, blank=True)
    error = models.TextField(blank=True)

    class Meta:
        verbose_name = "job run"

    def __str__(self) -> str:
        label = f"Undo run {self.undoes_id}" if self.undoes_id else self.label
        return f"{label}{' (dry run)' if self.dry_run else ''}, run {self.pk}"

    @property
    def reach(self) -> Reach:
        return Reach(*self.libraries or (), everywhere=self.libraries is None)

    @property
    def is_finished(self) -> bool:
        return self.finished_at is not None

    def progress(self) -> dict[str, int]:
        return self.chunks.aggregate(
            total=models.Sum("size", default=0),
            finished=models.Sum("size", filter=models.Q(done=True), default=0),
        )

    def counts(self) -> dict[str, int]:
        counts = dict.fromkeys(Outcome.values, 0)
        for chunk_counts in self.chunks.filter(done=True).values_list("counts", flat=True):
            for outcome, count in chunk_counts.items():
                counts[outcome] += count
        return counts


class Chunk(models.Model):
    run = models.ForeignKey(JobRun, models.CASCADE, related_name="chunks")
    keys = models.JSONField(help_text="Emptied when it is done.")
    size = models.PositiveIntegerField()
    done = models.BooleanField(default=False)
    claimed_at = models.DateTimeField(null=True)
    counts = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"chunk {self.pk}"


class Outcome(models.TextChoices):
    DONE = "done"
    SKIPPED = "skipped"
    FAILED = "failed"


class RunLine(models.Model):
    """A line of a run's report."""

    run = models.ForeignKey(JobRun, models.CASCADE, related_name="lines")
    outcome = models.CharField(max_length=10, choices=Outcome)
    sentence = models.TextField()
    patron = models.CharField(max_length=12, blank=True, db_index=True)
    user_library = models.CharField(max_length=5, blank=True)
    loan = models.BigIntegerField(null=True)
    item = models.CharField(max_length=30, blank=True)

    def __str__(self) -> str:
        return self.sentence


class Schedule(Tracked, JobOptions):
    TRACKING = Tracking(bookkeeping=("settled_until",), in_system_log=True)

    enabled = models.BooleanField(default=False)
    weekday = models.PositiveSmallIntegerField(
        choices=list(WEEKDAYS.items()), null=True, blank=True, help_text="Empty is every day."
    )
    time = models.TimeField()
    libraries = models.JSONField(
        null=True, editable=False, help_text="The last editor's libraries; null is all."
    )
    # Slots up to here are dealt with. An edit moves it to now, so that switching on does not run at once.
    settled_until = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ["time", "job"]

    def __str__(self) -> str:
        return self.label

    def latest_slot(self, now: datetime) -> datetime:
        today = timezone.localdate(now)
        days = (today - timedelta(back) for back in range(8))
        slots = (
            timezone.make_aware(datetime.combine(day, self.time))
            for day in days
            if self.weekday in (None, day.weekday())
        )
        return next(slot for slot in slots if slot <= now)
