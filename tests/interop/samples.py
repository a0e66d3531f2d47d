"""Lines in Aleph's layouts, built from the published offsets and not from our own layout code."""

# Each column is its offset, its width and an example. Whatever is not listed is blank.
COLUMNS = {
    "z303": (2300, {
        "id": (0, 12, "P1"), "proxy": (12, 12, ""), "library": (91, 5, ""), "opened": (96, 8, "20010203"),
        "language": (112, 3, "CZE"), "name": (116, 200, "Dvořák, Antonín"), "block": (326, 2, "00"),
        "field": (1073, 200, "Žluťoučký"), "born": (2186, 8, "19900203"), "protection": (2200, 50, ""),
        "stamp": (2285, 15, "202001020304056"),
    }),
    "z304": (1424, {
        "id": (0, 12, "P1"), "sequence": (12, 2, "01"), "name": (14, 200, "Antonín Dvořák"),
        "street": (214, 200, "Náměstí 1"), "email": (1023, 200, "a@example.org"),
        "from": (1253, 8, "20010101"), "to": (1261, 8, "20991231"), "type": (1269, 2, "01"),
        "stamp": (1409, 15, "202001020304056"),
    }),
    "z305": (1475, {
        "id": (0, 12, "P1"), "sublibrary": (12, 5, "LIB50"), "status": (35, 2, "07"),
        "expiry": (45, 8, "20991231"), "note": (53, 80, "Čtenář"), "loan": (133, 1, "Y"),
        "limit": (167, 10, "0000002550"), "stamp": (1460, 15, "202001020304056"),
    }),
    "z308": (84, {
        "type": (0, 2, "01"), "value": (2, 20, "KÓD1"), "library": (22, 5, ""), "pin": (27, 40, ""),
        "how": (67, 2, "00"), "id": (69, 12, "P1"), "status": (81, 2, "AC"), "flag": (83, 1, "N"),
    }),
    "z30": (1878, {
        "doc": (0, 9, "000000001"), "sequence": (9, 6, "000070"), "barcode": (15, 30, "OLD1"),
        "sublibrary": (45, 5, "MAIN"), "status": (55, 2, "01"), "call": (125, 80, "Č 12"),
        "internal": (1046, 200, "Poškozeno"), "price": (1312, 10, "12,5 Kč"),
        "stamp": (1813, 15, "202001020304056"),
    }),
    "z36": (226, {
        "doc": (0, 9, "000000001"), "sequence": (9, 6, "000070"), "id": (15, 12, "P1"),
        "number": (27, 9, "000500000"), "sublibrary": (41, 5, "MAIN"), "status": (46, 1, "A"),
        "lent": (47, 12, "202001021030"), "due": (67, 12, "202002012359"), "statuses": (91, 4, "0107"),
        "renewals": (105, 1, "1"), "note": (106, 30, "Příloha"),
    }),
    "z37": (1159, {
        "doc": (0, 9, "000000001"), "sequence": (9, 6, "000070"), "place": (15, 4, "0001"),
        "id": (19, 12, "P1"), "status": (31, 1, "A"), "opened": (35, 12, "202001031030"),
        "author": (82, 50, "Čapek"), "pickup": (408, 5, "MAIN"), "number": (860, 9, "000000900"),
    }),
    "z31": (519, {
        "id": (0, 12, "P1"), "sequence": (12, 15, "202001020000007"), "date": (27, 8, "20200102"),
        "status": (35, 1, "O"), "sublibrary": (36, 5, "MAIN"), "type": (42, 4, "0003"),
        "sign": (46, 1, "D"), "sum": (47, 14, "00000000000450"), "description": (203, 100, "Zpozdné"),
    }),
    "z123": (591, {
        "id": (0, 12, "P1"), "sequence": (12, 5, "00004"), "base": (17, 20, "LIB01"),
        "library": (37, 5, "LIB01"), "alpha": (42, 1, "L"), "request": (43, 500, "WRD = ( kůň )"),
        "language": (543, 30, "CZE"), "date": (573, 8, "20200102"), "hits": (581, 9, "000000012"),
        "adjacent": (590, 1, "N"),
    }),
    "z307": (449, {
        "id": (0, 12, "GONE"), "sequence": (12, 15, "202001020000001"), "active": (32, 5, "OLD50"),
        "type": (37, 3, "099"), "text": (40, 300, "Změna"), "staff": (340, 10, "JIŘÍ"),
        "ip": (350, 20, "PULT1"), "when": (420, 14, "20200102030405"),
        "stamp": (434, 15, "202001020304056"),
    }),
    "z309": (2173, {
        "id": (0, 12, "GONE"), "sequence": (12, 15, "202001020000002"), "loan": (27, 9, "000700000"),
        "doc": (36, 15, "000000099000010"), "cash": (63, 15, "0" * 15), "staff": (78, 10, "JIŘÍ"),
        "when": (108, 12, "202001020304"), "action": (120, 2, "97"), "override": (122, 1, "Y"),
        "text": (123, 50, "Výpůjčka"), "data": (173, 2000, "Příliš žluťoučký kůň"),
    }),
    "z502": (1084, {
        "when": (0, 15, "202001020304056"), "library": (15, 5, "OLD50"), "type": (20, 2, "BC"),
        "id": (22, 12, "P1"), "event": (34, 50, "Dlužník"), "first": (84, 100, "02"),
        "third": (284, 100, "É"),
    }),
}  # fmt: skip


def fixed(width, cells, *, by_characters=False):
    """`cells` are an offset and a text each."""
    line = ""
    for offset, text in [*sorted(cells), (width, "")]:
        line += " " * (offset - (len(line) if by_characters else len(line.encode()))) + text
    return line


def line(table, by_characters=False, **changes):
    width, columns = COLUMNS[table]
    return (
        fixed(
            width,
            [(offset, changes.get(name, example)) for name, (offset, _, example) in columns.items()],
            by_characters=by_characters,
        )
        + "\n"
    )


def plif_line(action, match, name, ids=(), addresses=(), local=()):
    user = fixed(
        1000,
        [(0, action), (1, match), (133, name), (994, f"{len(ids):02}{len(addresses):02}{len(local):02}")],
    )
    return (
        "".join(
            [
                user,
                *(fixed(100, one) for one in ids),
                *(fixed(500, one) for one in addresses),
                *(fixed(200, one) for one in local),
            ]
        )
        + "\n"
    )


def plif_xml(*patrons):
    """Each patron is a list of sections: a table's name and its elements."""

    def section(table, elements):
        names = {
            name: name if name in ("record-action", "match-id", "match-id-type") else f"{table}-{name}"
            for name in elements
        }
        return (
            f"<{table}>"
            + "".join(f"<{names[name]}>{text}</{names[name]}>" for name, text in elements.items())
            + f"</{table}>"
        )

    records = "".join(
        "<patron-record>" + "".join(section(*one) for one in sections) + "</patron-record>\n"
        for sections in patrons
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<p-file-20>\n{records}</p-file-20>\n'


def offline_line(when, action, item, patron=""):
    return f"{when}{action}{item:80}{patron}\n"
