from catalog.index.store import IndexNotReady, snapshot


def _index_is_ready() -> bool:
    try:
        snapshot()
    except IndexNotReady:
        return False
    return True


SERVING = {"index": _index_is_ready}
