"""A pytest plugin that starts Django and the database once, and tries each mutant in a fork."""

import importlib
import os
import signal
import sys
import time
import tomllib
from collections import Counter
from pathlib import Path

import pytest
from django.db import connections

from tests.mutation.mutants import mutants_of

_EQUIVALENT = tomllib.loads(Path(__file__).with_name("equivalent.toml").read_text())
_LONGEST_SECONDS = 60  # A mutant may loop for ever.
_NO_TEST = 255  # A fork exits with 0 if all pass, or else with the number of the test that failed, or this.


def _install(path, code):
    """Runs the code as the module, and repoints whatever was imported from it by name."""
    module = importlib.import_module(path.removesuffix(".py").replace("/", "."))
    old = {
        name: one for name, one in vars(module).items() if getattr(one, "__module__", "") == module.__name__
    }
    exec(code, vars(module))
    for other in list(sys.modules.values()):
        names = getattr(other, "__dict__", {})
        for name in old.keys() & names.keys():
            if names[name] is old[name]:
                names[name] = vars(module)[name]


def _passes(test):
    failed_before = test.session.testsfailed
    # With the session as what comes next, its fixtures, and so the database, are kept.
    test.ihook.pytest_runtest_protocol(item=test, nextitem=test.session)
    return test.session.testsfailed == failed_before


def _survives(path, code, tests):
    connections.close_all()
    if not (child := os.fork()):
        status = _NO_TEST
        try:
            signal.alarm(_LONGEST_SECONDS)
            _install(path, code)
            failures = (number for number, test in enumerate(tests, 1) if not _passes(test))
            status = min(next(failures, 0), _NO_TEST)
        finally:
            os._exit(status)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if 0 < status < _NO_TEST:
        tests.insert(0, tests.pop(status - 1))  # It is likely to kill the next mutant too.
    return status == 0


def _judge(path, tests):
    source, equivalent = Path(path).read_text(), dict(_EQUIVALENT.get(path, {}))
    # Run here, they also fill the caches that every fork inherits.
    if not (tests and all(map(_passes, tests)) and _survives(path, compile(source, path, "exec"), tests)):
        pytest.exit(f"The tests of {path} must pass before it is mutated, and when it is loaded again.", 2)
    counts = Counter(mutants=0, killed=0, equivalent=0, survived=0)
    for mutant in mutants_of(source, path):
        counts["mutants"] += 1
        if not _survives(path, mutant.code, tests):
            counts["killed"] += 1
        elif equivalent.pop(mutant.name, None):
            counts["equivalent"] += 1
        else:
            counts["survived"] += 1
            print(f"{path}:{mutant.line} survived: {mutant.name}", flush=True)
    for name in equivalent:
        counts["wrongly listed"] += 1
        print(f"{path} is listed as equivalent, but is killed or gone: {name}", flush=True)
    return counts


def _in_words(counts):
    return ", ".join(f"{count} {what}" for what, count in counts.items())


class MutationRun:
    def __init__(self, tests_of):
        self.tests_of = tests_of

    @pytest.hookimpl(tryfirst=True)
    def pytest_report_teststatus(self):
        return "", "", ""

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session):
        began, total = time.monotonic(), Counter()
        for path, files in self.tests_of.items():
            counts = _judge(path, [test for test in session.items if test.nodeid.partition("::")[0] in files])
            print(f"{path}: {_in_words(counts)}", flush=True)
            total.update(counts)
        print(f"In all: {_in_words(total)}, in {time.monotonic() - began:.0f} s")
        session.testsfailed = total["survived"] + total["wrongly listed"]
        return True
