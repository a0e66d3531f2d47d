"""Keeps this host's index level with the database.

A state file, replaced after each commit, names the index's folder and the last revision that it holds.
Applying a revision twice is harmless, so a kill at any point costs only some repeated work.
"""

import json
import logging
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import orjson
import tantivy
from django.conf import settings
from django.core.files import locks
from django.db import connection
from django.db.models import TextField
from django.db.models.functions import Cast
from django.utils.translation import gettext as _

from catalog.index.documents import LAYOUT_VERSION, document, open_index
from catalog.index.shelves import shown_copies
from catalog.marc.record import Marc
from catalog.models import REVISIONS, Item, Record
from common.files import replace_text
from common.refusals import Reason, Refused
from journal import counters

logger = logging.getLogger(__name__)

_PAGE = 1000
_COMMIT_EVERY = 250_000
# A search waits for this many changes to be indexed. More than that are left to a background thread.
_WAITED_FOR = 2000


class IndexNotReady(Refused):
    def __init__(self) -> None:
        super().__init__(
            Reason("index_not_ready", _("The catalogue is being indexed. Please try again shortly."))
        )


class State(NamedTuple):
    folder: str
    layout: int
    database: int
    revision: int
    complete: bool  # It has been level with the database at least once.


class Snapshot(NamedTuple):
    searcher: tantivy.Searcher
    revision: int


def _home() -> Path:
    return settings.DATA_DIR / "index"


@lru_cache(maxsize=1)
def _searcher(folder: Path, revision: int) -> tantivy.Searcher:
    return open_index(str(folder)).searcher()


def _usable_state(head: counters.Reading) -> State | None:
    """None if the index is missing, damaged, in another layout or made from another database."""
    try:
        state = State(**json.loads((_home() / "state.json").read_text()))
        if (state.layout, state.database) != (LAYOUT_VERSION, head.identity):
            return None
        # Read the counter again before concluding that the database has gone back in time.
        if state.revision > head.last and state.revision > counters.read(REVISIONS).last:
            return None
        (_home() / state.folder / "meta.json").stat()
        _searcher(_home() / state.folder, state.revision)
    except (OSError, ValueError, TypeError):
        return None
    return state


@contextmanager
def _writing(*, wait: bool) -> Iterator[bool]:
    with (settings.DATA_DIR / "index.lock").open("w") as file:
        yield bool(locks.lock(file, locks.LOCK_EX | (0 if wait else locks.LOCK_NB)))


def catch_up(
    advance: Callable[[int], None] = lambda done: None,
    *,
    afresh: bool = False,
    wait: bool = True,
    is_loading: Callable[[], bool] = lambda: False,
) -> int:
    """Index what has changed, and say how many records that was. It follows a load for as long as that goes on."""
    with _writing(wait=wait) as locked:
        if not locked:
            return 0
        head = counters.read(REVISIONS)
        state = None if afresh else _usable_state(head)
        if state and state.complete and state.revision >= head.last and not is_loading():
            return 0
        state = state or State(secrets.token_hex(4), LAYOUT_VERSION, head.identity, 0, complete=False)
        (_home() / state.folder).mkdir(parents=True, exist_ok=True)
        done = _apply(state, head.last, advance, not afresh, is_loading)
        for other in _home().iterdir():
            if other.is_dir() and other.name != state.folder:
                shutil.rmtree(other, ignore_errors=True)
        return done


def _pages(after: int, until: int, is_loading: Callable[[], bool]) -> Iterator[tuple[list[tuple], int]]:
    """Each with the revision up to which everything has then been seen."""
    goes_on = is_loading()
    while True:
        while rows := _changes(after, until):
            yield rows, (after := rows[-1][0])
        yield [], (after := until)
        if not goes_on:
            return
        time.sleep(0.05)
        goes_on, until = is_loading(), counters.read(REVISIONS).last


def _apply(
    state: State,
    until: int,
    advance: Callable[[int], None],
    publish_steps: bool,
    is_loading: Callable[[], bool],
) -> int:
    heap = 200_000_000 if until - state.revision > _WAITED_FOR or is_loading() else 20_000_000
    index = open_index(str(_home() / state.folder))
    writer, last = (
        index.writer(heap, num_threads=1),
        index.searcher().search(tantivy.Query.all_query(), 1, False, "number"),
    )
    highest = int(last.hits[0][0]) if last.hits else 0  # A record beyond it has no earlier version to delete.
    done, uncommitted, seen = 0, 0, state.revision
    for rows, seen in _pages(state.revision, until, is_loading):
        if not rows:
            continue
        copies = shown_copies(Item.objects.filter(record__revision__range=(rows[0][0], seen)))
        for revision, doc_number, added, withdrawn, suppressed, leader, fields in rows:
            if doc_number <= highest:
                writer.delete_documents_by_term("SYS", f"{doc_number:09d}")
            highest = max(highest, doc_number)
            if not withdrawn:
                values = document(
                    doc_number, added, Marc(leader, orjson.loads(fields)), copies.get(doc_number, ())
                )
                values["changed"] = revision
                if suppressed:
                    values["suppressed"] = "y"
                writer.add_json(orjson.dumps(values).decode())
        advance(done := done + len(rows))
        if publish_steps and (uncommitted := uncommitted + len(rows)) >= _COMMIT_EVERY:
            writer.commit()
            _publish(state._replace(revision=seen))
            uncommitted = 0
    writer.commit()
    writer.wait_merging_threads()
    _publish(state._replace(revision=seen, complete=True))
    return done


def _changes(after: int, until: int) -> list[tuple]:
    changed = Record.objects.filter(revision__gt=after, revision__lte=until).order_by("revision")
    unparsed = Cast("fields", TextField())  # orjson is several times quicker than the field's own parser.
    return list(
        changed.values_list(
            "revision", "pk", "added_revision", "withdrawn", "suppressed", "leader", unparsed
        )[:_PAGE]
    )


def _publish(state: State) -> None:
    replace_text(_home() / "state.json", json.dumps(state._asdict()))


def _catch_up_in_background() -> None:
    try:
        catch_up(wait=False)
    except Exception:
        logger.exception("The search index could not be updated")
    finally:
        connection.close()


def snapshot() -> Snapshot:
    """The index as of now, unless a large load is still being indexed."""
    head = counters.read(REVISIONS)
    state = _usable_state(head)
    behind = head.last - (state.revision if state else 0)
    if not state or not state.complete or behind > 0:
        if behind <= _WAITED_FOR:
            catch_up()
        else:
            threading.Thread(target=_catch_up_in_background, daemon=True).start()
        state = _usable_state(counters.read(REVISIONS))
    if not state or not state.complete:
        raise IndexNotReady
    return Snapshot(_searcher(_home() / state.folder, state.revision), state.revision)
