from journal.models import Head


def _database_answers() -> bool:
    Head.objects.exists()
    return True


SERVING = {"database": _database_answers}
