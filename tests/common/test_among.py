import pytest

from common.db.among import Among
from patrons.models import Patron

pytestmark = pytest.mark.django_db

AWKWARD = ['a"b', "a\\b", "a\\", "a,b", "{a}", "NULL", " a ", "it's", "100%s", "a\nb", "Ünï", ""]


def test_each_value_finds_itself_and_nothing_else():
    for name in [*AWKWARD, "a", "b", "ab", "anb"]:
        Patron.objects.create(name=name)

    def found(values):
        return sorted(Patron.objects.filter(Among("name", values)).values_list("name", flat=True))

    assert [found([name]) for name in AWKWARD] == [[name] for name in AWKWARD]
    assert found(AWKWARD) == sorted(AWKWARD)
    assert found([]) == []
