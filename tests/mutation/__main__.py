"""`python -m tests.mutation [WORD ...]` mutates the modules whose paths hold a word, or else all."""

import os
import sys
from pathlib import Path

import pytest

from tests.mutation.runner import MutationRun

# Each module is judged by these tests alone. A new file of rules must be added here.
TESTS_OF = {
    "circulation/rules/blocks.py": ["tests/circulation/test_blocks.py"],
    "circulation/rules/copies.py": ["tests/circulation/test_status_blocks.py"],
    "circulation/rules/dates.py": ["tests/circulation/test_due_dates.py"],
    "circulation/rules/fines.py": ["tests/circulation/test_fines.py"],
    "circulation/rules/terms.py": ["tests/circulation/test_terms.py"],
    "circulation/services/cash.py": ["tests/circulation/test_cash.py"],
    "circulation/services/overrides.py": ["tests/circulation/test_overrides.py"],
    "journal/seals.py": ["tests/journal/test_seals.py"],
}


def main(words):
    if unlisted := {str(path) for path in Path("circulation/rules").glob("[!_]*.py")} - set(TESTS_OF):
        return f"TESTS_OF names no tests for {', '.join(sorted(unlisted))}."
    chosen = {path: tests for path, tests in TESTS_OF.items() if any(word in path for word in words or [""])}
    if not chosen:
        return f"The modules are {', '.join(TESTS_OF)}."
    os.nice(10)
    files = sorted({file for tests in chosen.values() for file in tests})
    # Nobody reads why a mutant failed, and explaining it takes longer than the test.
    options = ["-qq", "-s", "--tb=no", "--assert=plain", "--disable-warnings", "-p", "no:cacheprovider"]
    return pytest.main([*options, *files], plugins=[MutationRun(chosen)])


sys.exit(main(sys.argv[1:]))
