"""What an operator's scripts and units name: settings, commands, tasks and jobs."""

import re
from argparse import Action
from collections.abc import Callable, Iterator
from importlib import import_module
from os import environ
from unittest.mock import patch

from celery import current_app
from django.core.management import BaseCommand, get_commands, load_command_class

from . import Findings
from .apps import own_apps
from .python_names import parameters


def settings_read_by(start: Callable[[], None]) -> Findings:
    """The variables that are really looked up, since one that is only mentioned does nothing."""
    with patch.object(
        type(environ), "__getitem__", autospec=True, side_effect=type(environ).__getitem__
    ) as read:
        start()
    for name in {call.args[1] for call in read.call_args_list}:
        if re.fullmatch(r"ALEPH_\w+|(DATABASE|REDIS|EMAIL)_URL", name):
            yield f"setting {name}", []


def commands() -> Findings:
    ours = {app.name for app in own_apps()}
    standard = {action.dest for action in BaseCommand().create_parser("", "")._actions}
    for name, app in get_commands().items():
        if app in ours:
            actions = load_command_class(app, name).create_parser("", name)._actions
            positional = [action for action in actions if not action.option_strings]
            for action in actions:
                if action.dest not in standard:
                    for label in action.option_strings or [f"argument {positional.index(action) + 1}"]:
                        yield f"command {name}", _argument(label, action)
            yield f"command {name}", []


def _argument(label: str, action: Action) -> Iterator[str]:
    if action.nargs in (0, "?") and action.option_strings:
        yield f"takes {label} alone"
    if action.nargs != 0:
        yield f"takes {label}"
    if action.nargs in ("+", "*"):
        yield f"takes {label} many times"
    if action.required and action.nargs != "*":
        yield f"needs {label}"
    yield from (f"takes {label} = {choice}" for choice in action.choices or ())


def tasks() -> Findings:
    """With their arguments, because messages wait in the broker during an upgrade."""

    import_module("aleph_site.celery")
    current_app.loader.import_default_modules()
    for name, task in current_app.tasks.items():
        if not name.startswith("celery."):
            yield f"task {name}", parameters(task.run)


def jobs() -> Findings:
    """Stored runs and schedules name these, including those that `run_job` does not offer."""
    for name, job in import_module("jobs.registry").JOBS.items():
        yield f"job {name}", [f"takes {option}" for option in job.options]
        yield f"job {name}", [f"needs {option}" for option in job.required_options]
