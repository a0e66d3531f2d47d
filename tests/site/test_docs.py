"""The manual's commands run, and what it names exists."""

import re
import subprocess
import sys

import pytest

from tests.catalog.test_importing import iso2709
from tests.harness.site import ROOT
from tests.interop.samples import COLUMNS, line, offline_line

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
# The harness does these itself, or another test does.
_NOT_RUN = re.compile(r"^(make |pip install|aleph-site serve).*", re.MULTILINE)


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    ]
    assert len(links) > 20 and [link for link in links if not link.exists()] == []


def test_every_setting_is_documented():
    read = {
        name
        for path in (ROOT / "aleph_site/settings").glob("*.py")
        for name in re.findall(r'"(ALEPH_\w+|\w+_URL)"', path.read_text())
    }
    pages = "".join((ROOT / "docs" / name).read_text() for name in ("operations.md", "signing-in.md"))
    assert read == set(re.findall(r"`(ALEPH_\w+|\w+_URL)\b", pages))


@pytest.mark.services
def test_every_command_in_the_manual_runs(site, tmp_path):
    files = {f"{table}.seqaa": line(table) for table in COLUMNS}
    files["z308.seqaa"] += line("z308", type="00", value="P1")
    files["export.seq"] = "000000001 24500 L $$aKůň\n"
    files["students.csv"] = "barcode,name,expires_on\nS1,Student,01/02/2040\n"
    files["invoices.csv"] = "reference,patron,amount\nA,S1,1.00\n"
    files["offline.txt"] = offline_line("202002011000", "R", "OLD1")
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "records.mrc").write_bytes(iso2709("1", "A title"))
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    site.run("init")
    url, ran = site.serve().url, 0
    prelude = (
        f'aleph-site() {{ "{sys.executable}" "{ROOT}/manage.py" "$@"; }}; '
        f'python() {{ "{sys.executable}" "$@"; }}\n'
    )
    # Migration first, because it wants a library with nothing in it.
    for page in sorted(PAGES, key=lambda page: page.stem != "migration"):
        for block in re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL):
            script = prelude + _NOT_RUN.sub("", block).replace("http://127.0.0.1:8000", url)
            done = subprocess.run(
                ["bash", "-ec", script], cwd=tmp_path, env=site.env, capture_output=True, text=True
            )
            assert done.returncode == 0, f"{page.name}\n{block}\n{done.stderr}"
            ran += 1
    assert ran >= 14
