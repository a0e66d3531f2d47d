"""A small, made-up library's policy tables."""

RULERS = {
    "tab_sub_library.eng": (5, 1, 5, 1, 30, *[5] * 8),
    "tab15.eng": (5, 2, 2, 1, 30, *[1] * 9, 2, 1, 1),
    "tab16": (5, 2, 2, 2, 1, 8, 2, 1, 4, 4, 5, 3, 3, 1, 1, 8, 1, 4, 3, 3, 2, 4, 10, 10, 10, 3, 1, 2),
    "tab17": (5, 8, 2, 1, 4, 4),
    "tab18.eng": (4, 5, 2, 2, 1, 10),
    "tab31": (5, 2, *[1] * 11, 8, 10, 1),
    "tab32": (5, 2, 2, 2, 3, 3, 1, 4),
    "tab37": (5, 2, 2, 2, 1, 5, 5),
    "tab40.eng": (5, 5, 1, 40),
}
LINES = {
    "tab_sub_library.eng": [
        "NORTH|1|XYZ50|L|Nördliche Bibliothek|G15|G16|G17|NORTH|XYZ50",
        "ANNEX|1|XYZ50|L|Annex|G15|G16|G17|NORTH",
        "DEPOT|3|XYZ50|L|Depot",
        "OTHER|1|USM50|L|Not ours|G15|G16|G17|OTHER",
    ],
    "tab15.eng": [
        "G15|##|EX|L|On show|Y|N|N|N|Y",
        "G15|01|##|L|Book|Y|Y|C|Y|Y|N|N|Y",
        "G15|02|##|L|Reserve|Y|N|C|Y|Y|N|N|Y",
        "G15|03|##|L|Reference|N|N|N|Y|Y",
        "G15|##|LA|L|Comes too late|N|N|N|N|N",
    ],
    "tab16": [
        "G16|02|##|##|+|00000000|00|+|0300|0010|02000|001|000|1|||||||00||5.00||0.10|||",
        "G16|0#|##|10|+|00000028|00|A|2400|0000|00050|999|001|4|+|00000007|A|2400|007|007||||||999|0|01",
        "G16|01|##|10|+|00000001|00|A|2400|0000|00050|999|999|4",
        "G16|01|##|11|+|00000002|00|+|0130|0000|00000|999|999|0|||||||02||||||1",
    ],
    "tab17": [
        "G17|####1225||C",
        "G17|203001##|06|O|1000|1400",
        "G17|########|00|C",
        "G17|########|06|C",
        "G17|########||O|0900|1800",
    ],
    "tab18.eng": [
        "0003|#####|##|##|Y|0.00",
        "0040|#####|##|##|Y|7.50",
        "0041|#####|##|##|N|99.00",
        "0080|#####|##|##|Y|1.00",
    ],
    "tab31": [
        "NORTH|10|Y|Y|N|N|Y|Y|Y|N|F|+|M|00000006|0000000700|Y",
        "NORTH|11|Y|N|N|N|Y|Y|N|N|F|A||20400101|0000000000|Y",
        "NORTH|12|Y|N|N|N|Y|Y|N|N|F|+|Y|1|0|Y",
    ],
    "tab32": ["#####|01|##|00|002||O", "#####|01|##|01|010||L"],
    "tab37": ["NORTH|##|##|10|#|NORTH|ANNEX", "|||||DEPOT", "NORTH|##|##|##|N|NORTH"],
    "tab40.eng": ["MAPS|#####|L|Kartensammlung Süd"],
}


def write_tables(folder, encoding="utf-8", by_bytes=False, newline="\n", **replaced):
    folder.mkdir(exist_ok=True)
    for name, widths in RULERS.items():
        lines = ["! A remark", "a stray line above the ruler", "-".join("!" * width for width in widths), ""]
        for line in replaced.get(name.partition(".")[0], LINES[name]):
            cells = zip(line.split("|"), widths, strict=False)
            lines.append(
                " ".join(
                    cell.ljust(width - by_bytes * (len(cell.encode()) - len(cell))) for cell, width in cells
                )
            )
        (folder / name).write_bytes(newline.join(lines).encode(encoding))
    return folder
