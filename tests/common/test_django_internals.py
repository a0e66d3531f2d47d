"""Undocumented parts of Django are used only in common/db, and each use is held by a test here."""

import ast
import re

from django.db import connection, transaction
from django.db.models import F

from common.db import schema
from common.db.bulk import build
from common.db.compiled import compiled_once
from common.db.querysets import has_annotations, is_sliced
from common.db.snapshots import consistent_reading
from common.db.transactions import take_commit_hooks
from jobs.models import Mail
from libraries.models import Attempt, Library
from tests.harness.site import ROOT

DOCUMENTED = {
    "_meta",
    "_state",
    "_default_manager",
    "_base_manager",
    "_asdict",
    "_replace",
    "_fields",
    "_make",
}
UNDOCUMENTED = re.compile(
    r"run_on_commit|in_atomic_block|\.query\.|template_builtins =|save_base|_do_update|sql_flush|ModelState"
    r"|django\.db\.migrations\.(executor|loader)|django\.db\.backends\.\w+ import|django\.db\.models\.sql"
)


def product_files():
    packages = [path.parent for path in ROOT.glob("*/__init__.py")]
    files = [
        file for one in packages if one.name not in ("tests", "benchmarks") for file in one.rglob("*.py")
    ]
    return [file for file in files if "migrations" not in file.parts and "common/db" not in file.as_posix()]


def private_uses(source):
    """Names with an underscore that the file reads from another object, and does not itself define."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)} | {
        node.attr for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
    }
    read = {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and re.match("_[a-z]", node.attr)
        and getattr(node.value, "id", "") not in ("self", "cls")
    }
    return sorted(read - own - DOCUMENTED) + [found[0] for found in UNDOCUMENTED.finditer(source)]


def test_nothing_else_reaches_into_django():
    assert private_uses("rows._fetch_all(); rows.query.where") == ["_fetch_all", ".query."]
    assert {file.name: uses for file in product_files() if (uses := private_uses(file.read_text()))} == {}


def test_commit_hooks_can_be_taken_and_roll_back_with_their_savepoint():
    class Hook(str):
        def __call__(self):
            raise AssertionError

    waiting = len(connection.run_on_commit)
    transaction.on_commit(Hook("kept"))
    transaction.on_commit(print)
    with transaction.atomic():
        transaction.on_commit(Hook("rolled back"))
        transaction.set_rollback(True)
    assert (take_commit_hooks(Hook), take_commit_hooks(Hook)) == (["kept"], [])
    assert len(connection.run_on_commit) == waiting + 1


def test_a_built_instance_is_like_a_constructed_one():
    built = build(Mail, {"kind": "reset"})
    made = Mail(
        kind="reset",
        **{name: getattr(built, name) for name in ("message_id", "created_at", "next_attempt_at")},
    )
    assert vars(built.__dict__.pop("_state")) == vars(made.__dict__.pop("_state"))
    assert vars(built) == vars(made)


def test_a_compiled_query_takes_new_values_each_time():
    named = compiled_once(lambda code: Library.objects.filter(pk=code))
    assert [[one.kind for one in named(code)] for code in ("LIB01", "LIB50", "NONE")] == [
        ["BIB"],
        ["ADM"],
        [],
    ]


def test_questions_about_a_queryset():
    rows = Library.objects.all()
    assert (is_sliced(rows), is_sliced(rows[:1])) == (False, True)
    assert (has_annotations(rows), has_annotations(rows.annotate(again=F("code")))) == (False, True)


def test_questions_about_the_schema():
    latest = schema.latest_migrations()
    assert schema.is_migrated() and schema.are_known(latest) and "journal" in dict(latest)
    assert not schema.are_known([("journal", "9999_future")])
    Attempt.objects.create(key="a", count=1, expires=1)
    schema.empty_tables(["libraries_attempt"])
    assert not Attempt.objects.exists()


def test_consistent_reading_leaves_an_open_transaction_alone():
    Attempt.objects.create(key="a", count=1, expires=1)
    with consistent_reading():
        pass
    assert Attempt.objects.exists()


def test_sqlite_writers_pass_the_turnstile():
    with connection.cursor() as cursor:
        assert hasattr(cursor.cursor, "turnstile") == (connection.vendor == "sqlite")
