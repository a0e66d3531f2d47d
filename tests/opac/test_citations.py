"""Whom and what a reference names."""

from catalog.marc.record import Marc
from catalog.services import save_record
from opac.citations import Citation


def cited(*fields, level="m"):
    title = ["245", "10", [["a", "Tides /"]]]
    return Citation(save_record(Marc(f"00000na{level} a2200000 a 4500", [title, *fields])))


def person(tag, name, **more):
    return [tag, "1 ", [["a", name], *([code[-1], text] for code, text in more.items())]]


def test_translators_illustrators_and_authors_of_parts_are_no_authors():
    book = cited(
        person("100", "Quay, Jean-Paul,", c="Jr.,", e="author."),
        person("700", "Second, Bo,"),
        person("700", "Third, Cy,", _4="aut"),
        person("700", "Turner, Di,", e="translator."),
        person("700", "Preface, Ed,", e="author of introduction."),
        person("700", "Inside, Flo.", t="A story."),
    )
    assert book.apa == "Quay, J.-P., Jr., Second, B., & Third, C. (n.d.). Tides."
    assert "AU  - Quay, Jean-Paul, Jr.\r\n" in book.ris
    assert "author = {Quay, Jr., Jean-Paul and Second, Bo and Third, Cy}" in book.bibtex


def test_editors_stand_in_for_authors():
    book = cited(person("700", "Quay, Al,", e="Hrsg."), ["710", "2 ", [["a", "Harbour Trust."]]])
    assert book.apa == "Quay, A. (Ed.). (n.d.). Tides."
    assert "ED  - Quay, Al" in book.ris and "AU  -" not in book.ris


def test_the_publisher_is_not_the_printer():
    book = cited(
        ["264", " 3", [["a", "Elsewhere :"], ["b", "Printers,"], ["c", "2019"]]],
        ["264", " 1", [["a", "Athens, [Ga.] :"], ["b", "Quay Press,"], ["c", "2017."]]],
    )
    assert (book.place, book.publisher, book.year) == ("Athens, Ga", "Quay Press", "2017")
    assert book.record.imprint == "Athens, [Ga.] : Quay Press"


def test_a_part_names_its_journal_or_book():
    article = cited(["773", "0 ", [["t", "Shore studies."], ["g", "Vol. 24, no. 2, p. 235-248"]]], level="a")
    assert article.ris.startswith(
        "TY  - JOUR\r\nTI  - Tides\r\nT2  - Shore studies\r\nVL  - 24\r\nIS  - 2\r\nSP  - 235-248\r\n"
    )
    assert article.bibtex.startswith("@article") and "rft.atitle=Tides" in article.coins
    chapter = cited(["773", "0 ", [["t", "Shores"], ["z", "9780131103627"]]], level="a")
    assert chapter.bibtex.startswith("@incollection") and "booktitle = {Shores}" in chapter.bibtex
