from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, ClassVar

from django.db.models import QuerySet
from django.utils import timezone

from common.batches import batched
from common.refusals import Reason, Refused
from jobs.base import Job
from jobs.models import JobRun, Outcome, RunLine
from jobs.registry import register
from jobs.runs import start_run
from journal import counters
from journal.models import SystemEvent, SystemLogEntry
from journal.operations import operation
from journal.seals import Keyring
from journal.services import note_system_event
from journal.verification import Verification
from journal.verification.rows import unsound_keys
from privacy.models import Retention
from privacy.retention import KINDS

_AT_ONCE = 500
_MOST_FINDINGS = 1000


class RetentionJob(Job):
    """A key is a library, a kind and the keys of some rows."""

    permission = "privacy.apply_retention"
    event: ClassVar[SystemEvent]
    verb: ClassVar[str]

    def cutoff(self, retention: Retention) -> datetime:
        """A run's own time is not sealed, so it counts only if it is in the past."""
        return min(self.run.created_at, timezone.now()) - timedelta(
            getattr(retention, f"{self.name}_after_days")
        )

    def due(self, retention: Retention, kind: str) -> QuerySet[Any] | None:
        if getattr(retention, f"{self.name}_after_days") is None:
            return None
        rows = KINDS[kind].closed_before(retention.library_id, self.cutoff(retention))
        return rows.filter(KINDS[kind].still_personal) if self.name == "anonymise" else rows

    def plan(self) -> Iterator[list[Any]]:
        for retention in self.run.reach.limit_to_own(Retention.objects.order_by("pk"), "library"):
            for kind in KINDS:
                if (rows := self.due(retention, kind)) is not None:
                    for keys in batched(
                        rows.order_by("pk").values_list("pk", flat=True).iterator(), _AT_ONCE
                    ):
                        yield [[retention.pk, kind, keys]]

    def work(self, keys: list[Any]) -> list[RunLine]:
        ((library, name, planned),) = keys
        counters.take("retention", 0)  # One chunk at a time, since kinds share entries and letters.
        retention, kind = Retention.objects.filter(pk=library).first(), KINDS[name]
        if not retention or (rows := self.due(retention, name)) is None:
            return []
        if unsound_keys(Retention, [library]):
            raise Refused(
                Reason(
                    "tampered", f"The retention period of {library} does not match its seal. Run verify_logs."
                )
            )
        rows = rows.filter(pk__in=planned)
        still_due = list(kind.trusted(rows, self.cutoff(retention)).values_list("pk", flat=True))
        lines = []
        if kept := rows.count() - len(still_due):
            sentence = f"{library}: kept {kept:,} {kind.label}, which have newer entries or do not match their seals."
            lines.append(RunLine(outcome=Outcome.SKIPPED, sentence=sentence))
        if not still_due:
            return lines
        getattr(kind, self.name)(type(rows)(rows.model).filter(pk__in=still_due))
        sentence = f"{library}: {self.verb} {len(still_due):,} {kind.label}."
        note_system_event(self.event, sentence)
        return [RunLine(outcome=Outcome.DONE, sentence=sentence), *lines]


@register
class Anonymise(RetentionJob):
    name = "anonymise"
    label = "Anonymise"
    description = "Takes the patron out of whatever has been closed for longer than the retention period."
    usual_time = "03:00"
    event, verb = SystemEvent.ANONYMISED, "anonymised"


@register
class Purge(RetentionJob):
    name = "purge"
    label = "Purge"
    description = "Removes whatever has been closed for longer than the retention period. Statistics stay."
    usual_time = "03:30"
    event, verb = SystemEvent.PURGED, "purged"


def _acceptance_content(run: JobRun) -> list[object]:
    return ["acceptance", run.pk, run.started_by, run.parameters.get("accept"), run.parameters.get("reason")]


@operation
def start_acceptance(finding: str, reason: str) -> JobRun:
    run = start_run("verify", parameters={"accept": [finding], "reason": reason})
    run.parameters["seal"] = Keyring.load().seal(_acceptance_content(run))
    run.save(update_fields=["parameters"])
    return run


@register
class Verify(Job):
    name = "verify"
    label = "Verify the logs"
    description = (
        "Checks every seal, and names any entry or live row that was changed, forged, moved or removed."
    )
    permission = "journal.view_systemlogentry"
    usual_time = "04:00"
    on_from_the_start = True
    atomic = changes_data = False

    def _acceptance(self) -> dict[str, Any]:
        """A run is not sealed, so whoever has the database could make one up, or start an old one again."""
        asked = self.run.parameters
        if not asked or self.run.dry_run:
            return {}
        is_ours = Keyring.load().matches(str(asked.get("seal")), _acceptance_content(self.run))
        if not is_ours or SystemLogEntry.objects.filter(event=SystemEvent.ACCEPTED, run=self.run.pk).exists():
            raise Refused(Reason("tampered", "Nobody asked for this acceptance, or it was made already."))
        return {"accept": asked["accept"], "reason": asked["reason"]}

    def work(self, keys: list[Any]) -> list[RunLine]:
        verification = Verification(**self._acceptance())
        with closing(verification.findings()) as findings:
            lines = [
                RunLine(outcome=Outcome.FAILED, sentence=str(one), patron=one.patron)
                for one in islice(findings, _MOST_FINDINGS)
            ]
        return lines or [RunLine(outcome=Outcome.DONE, sentence=verification.verdict)]
