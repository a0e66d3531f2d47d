"""The same comparison with Zebra on 20,000 real records, which are looked for beside the checkout."""

import gzip

from benchmarks.search import compare_queries, queries, start_zebra
from tests.harness.site import Site
from tests.making import real_data

# As near to our WRD and WTI as Zebra's rules allow, so the counts may differ a little.
_TITLES = {"245": "abnp", "246": "ab", "130": "a", "240": "a", "730": "a", "740": "a"}
_OTHERS = (
    "100 110 111 250 260 264 300 490 500 504 505 520 533 538 588 "
    "600 610 650 651 655 700 710 711 773 776 810 830"
)
INDEXES = "\n".join(
    [f"melm {tag}${code} Title,Any" for tag, codes in _TITLES.items() for code in codes]
    + [f"melm {tag} Any" for tag in ["245", *_OTHERS.split()]]
)


def main(site: Site) -> None:
    records = site.folder.with_name("records.mrc")
    records.write_bytes(gzip.decompress(real_data("gpo-20000.mrc.gz").read_bytes()))
    asked = queries("united", "states", "water", "quality", "salmon")
    site.run("import_marc", records)
    compare_queries(site, start_zebra(site, records, INDEXES)[1], asked, may_differ=0.1)
