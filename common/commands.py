"""The manners that every command shares."""

import math
import os
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from io import TextIOWrapper
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError
from django.db import NotSupportedError, OperationalError

from common.causes import TOLD_OF_EACH, GroupedCauses
from common.db.schema import is_migrated
from common.db.write_ahead import finish_emptying_log
from common.files import private_file
from common.refusals import Refused, sentences_of


class Command(BaseCommand):
    """Turns what a user can cause into a message and a non-zero exit, never a traceback."""

    needs_database = True
    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_database:
                _require_current_database()
            output = super().execute(*args, **options)
            finish_emptying_log()  # This command may be the reader that an erasure met.
            return output
        except (Refused, ValidationError) as error:
            raise CommandError(" ".join(sentences_of(error))) from error
        except (OperationalError, NotSupportedError) as error:
            raise CommandError(f"The database cannot be used: {error}") from error
        except BrokenPipeError:
            # The reader, such as `head`, has seen enough; keep the final flush quiet too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(1)
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            raise CommandError(cause) from error

    def summary(self, text: str) -> None:
        """Standard error carries what is meant for people, so that standard output can be piped."""
        self.stderr.write(text, style_func=str)

    def grouped(self, verbosity: int) -> GroupedCauses:
        """`summary` for what is said of single rows. With `--verbosity 2`, every one is told."""
        return GroupedCauses(self.summary, math.inf if verbosity > 1 else TOLD_OF_EACH)

    def finish(self, subject: str, counts: Mapping[str, int], dry_run: bool = False) -> None:
        """The closing summary of bulk work, which fails the command if anything was rejected or failed."""
        figures = ", ".join(f"{count:,} {outcome}" for outcome, count in counts.items()) or "nothing to do"
        line = f"{subject}: {figures}." + (" This was a dry run, and nothing was changed." if dry_run else "")
        if counts.get("rejected") or counts.get("failed"):
            raise CommandError(line)
        self.summary(line)

    @contextmanager
    def output(self, path: Path | None) -> Iterator[Callable[[str], object]]:
        """Gives a function that writes to the file, or to standard output. Either way it is UTF-8, as given."""
        if path:
            with private_file(path) as file:
                yield file.write
        else:
            if isinstance(sys.stdout, TextIOWrapper):
                sys.stdout.reconfigure(encoding="utf-8", newline="")
            yield partial(self.stdout.write, ending="")

    @contextmanager
    def progress(self, label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
        """Gives a function to call with the number done so far. Shows only on a terminal."""
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        with Progress(
            *Progress.get_default_columns(),
            MofNCompleteColumn(),
            console=Console(stderr=True),
            disable=not sys.stderr.isatty(),
            transient=True,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task(label, total=total)
            yield lambda done: bar.update(task, completed=done)


def _require_current_database() -> None:
    if not is_migrated():
        raise CommandError("The database is not set up for this version. Run `aleph-site init` first.")


def port_number(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65536):
        raise ArgumentTypeError(f"{text} is not a port from 0 to 65535")
    return int(text)
