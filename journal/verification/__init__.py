"""Checks the logs, the live rows, and the guards around them."""

from collections.abc import Callable, Collection, Generator, Iterator
from pathlib import Path

from django.core.exceptions import ValidationError

from common.db.snapshots import consistent_reading
from journal.codes import sealed_logs
from journal.models import RewritePermit, SystemEvent, SystemLogEntry
from journal.operations import operation, record
from journal.row_seals import TOTAL
from journal.triggers import install_triggers, missing_triggers
from journal.verification.checkpoints import (
    Mark,
    checkpoint_file,
    has_had_checkpoint,
    read_checkpoint,
    write_checkpoint,
)
from journal.verification.entries import LogCheck
from journal.verification.findings import Finding, passed_over
from journal.verification.rows import RowCheck

_STEP = 5000


class Verification:
    def __init__(
        self,
        also_against: Path | None = None,
        advance: Callable[[int], None] = lambda done: None,
        *,
        seals_only: bool = False,
        accept: Collection[str] = (),
        reason: str = "",
    ) -> None:
        """The findings with the IDs in `accept` are accepted as they are met."""
        if accept and not 0 < len(reason.strip()) <= 500:
            raise ValidationError(
                {"reason": "Accepting a finding needs a reason, of at most 500 characters."}
            )
        self.own = read_checkpoint(checkpoint_file()) if checkpoint_file().exists() else None
        self.checkpoints = [self.own or {}, read_checkpoint(also_against) if also_against else {}]
        self.has_checkpoint = self.own is not None or bool(also_against)
        self.advance, self.seals_only, self.wanted, self.reason = (
            advance,
            seals_only,
            set(accept),
            reason.strip(),
        )
        self.checked = self.rows = 0
        self.accepted: list[Finding] = []

    @property
    def verdict(self) -> str:
        rows = "" if self.seals_only else f", and {self.rows:,} live rows agree with them"
        return f"All {self.checked:,} entries are sound{rows}."

    def findings(self) -> Generator[Finding, None, None]:
        """Afterwards the checkpoint moves on, for each log in which that loses no evidence."""
        known, reached, may_move = passed_over(), dict(self.own or {}), True
        for finding in self._unaccepted(self._guards(), known):
            may_move &= not finding.holds_checkpoint
            yield finding
        checks: dict[str, LogCheck | RowCheck] = {
            log.log_name(): LogCheck(log, self._marks(log.log_name()), self._count_entry)
            for log in sealed_logs()
        }
        if not self.seals_only:
            checks[TOTAL] = RowCheck(self._marks(TOTAL), self._count_row)
        for name, check in checks.items():
            is_held = False
            with consistent_reading():
                for finding in self._unaccepted(check.findings(), known):
                    is_held |= finding.holds_checkpoint
                    yield finding
            if not is_held:
                reached[name] = check.last_sound
        for finding in self.accepted:
            _accept(finding, self.reason)
        if may_move:
            write_checkpoint(reached)
        if unknown := self.wanted - {finding.id for finding in self.accepted}:
            raise ValidationError(f"There is no such finding now: {', '.join(sorted(unknown))}.")

    def _marks(self, name: str) -> set[Mark]:
        return {mark for checkpoint in self.checkpoints if (mark := checkpoint.get(name))}

    def _unaccepted(self, findings: Iterator[Finding], known: set[str]) -> Iterator[Finding]:
        for finding in findings:
            if finding.id in self.wanted:
                self.accepted.append(finding)
            elif finding.id not in known:
                yield finding

    def _guards(self) -> Iterator[Finding]:
        for name in missing_triggers():
            yield Finding(
                f"guards: the trigger {name} is missing, changed or switched off.", (name,), install_triggers
            )
        if (permits := RewritePermit.objects.all()).exists():
            yield Finding(
                "guards: a permit to rewrite the logs was left in place.", ("permit",), permits.delete
            )
        if not self.has_checkpoint and has_had_checkpoint():
            sentence = (
                f"guards: the checkpoint {checkpoint_file()} is missing, so a cut at the end cannot be seen."
            )
            yield Finding(sentence, ("checkpoint",), lambda: None, holds_checkpoint=True)

    def _count_entry(self) -> None:
        self.checked += 1
        if self.checked % _STEP == 0:
            self.advance(self.checked)

    def _count_row(self) -> None:
        self.rows += 1
        if self.rows % _STEP == 0:
            self.advance(self.checked + self.rows)


@operation
def _accept(finding: Finding, reason: str) -> None:
    if finding.repair:
        finding.repair()
    record(
        SystemLogEntry(
            event=SystemEvent.ACCEPTED,
            data=f"Reason: {reason}",
            subject=finding.sentence[:200],
            subject_key=None if finding.repair else finding.id,
            patron=finding.patron,
        )
    )
