"""Other people's clients against the real servers."""

import json
import os
import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from urllib.parse import quote

import pytest
import sruthi
from Sip2.wrapper import Sip2Wrapper

from tests.harness.certificates import write_certificate
from tests.harness.processes import free_port, missing, need
from tests.harness.site import fetch
from tests.protocols.kiosk import Kiosk

pytestmark = pytest.mark.services


@pytest.fixture
def library(site):
    site.run("init")
    site.python(
        "from tests.harness.stock import *; from patrons.services import set_pin; "
        "from circulation.services.cash import add_charge\n"
        "add_patrons(50); add_items(260); add_loans(1); first = Patron.objects.get(pk='P0'); "
        "set_pin(first, 'geheim'); add_charge(first, 150, 'Fee')"
    )
    site.run("create_terminal", "kiosk", "--password", "pw")
    return site


def sip2(site, *options):
    port = free_port()
    return site.start("sip2", "--port", port, *options, port=port)


def logged(site):
    return site.sql("SELECT action, staff FROM z309 WHERE position > 1 ORDER BY position")


def over(link):
    def exchange(message):
        link.sendall(message + b"\r")
        return link.recv(4096)

    return exchange


def test_a_whole_visit_with_the_sip2_package(library, tmp_path):
    options = {
        "hostName": "127.0.0.1",
        "hostPort": sip2(library).port,
        "tlsEnable": False,
        "logfile_path": str(tmp_path),
    }
    client = Sip2Wrapper(options)
    client.login_device("kiosk", "pw")
    assert client.login_patron("C0", "geheim") and client.get_patron_chargedItems() == ["I0"]
    # The package reads the "denied" flags the wrong way round, and would refuse to lend to a good patron.
    client._patronStatus = None
    assert client.sip_item_checkout("I1")["fixed"]["Ok"] == "1"
    assert client.sip_item_information("I1")["fixed"]["CirculationStatus"] == "04"
    assert client.sip_item_renew_all()["fixed"]["RenewedItems"] == "0001"
    assert client.sip_fee_paid(1, 0, "1.50")["fixed"]["PaymentAccepted"] == "Y"
    assert client.sip_item_checkin("I1")["fixed"]["Ok"] == "1"
    client.sip_patron_session_end()
    client.disconnect()
    assert logged(library) == [(action, "kiosk") for action in ("09", "14", "52", "10")]


def test_fifty_terminals_with_one_stalled_and_one_sending_garbage(library):
    address = ("127.0.0.1", sip2(library).port)
    library.python(
        "from interop.models import Terminal as T; T.objects.bulk_create(T(login=f'k{n}', "
        "password=T.objects.first().password) for n in range(50))"
    )

    def terminal(number):
        with socket.create_connection(address, 90) as link:
            if number == 1:
                with suppress(OSError):
                    link.sendall(os.urandom(50_000) + b"x" * 50_000)
                return []
            kiosk, barcodes = (
                Kiosk(f"k{number}", exchange=over(link)),
                [f"I{5 * number + n}" for n in range(5)],
            )
            return [kiosk.checkout(one, f"C{number}")[:3] for one in barcodes] + [
                kiosk.checkin(one)[:3] for one in barcodes
            ]

    with socket.create_connection(address) as stalled, ThreadPoolExecutor(49) as pool:
        stalled.sendall(b"9300CNkio")
        assert list(pool.map(terminal, range(1, 50)))[1:] == [["121"] * 5 + ["101"] * 5] * 48
    assert sorted(logged(library)) == sorted(
        (action, f"k{number}") for number in range(2, 50) for action in ("09", "10") * 5
    )


def test_sip2_over_tls(library, tmp_path):
    certificate = write_certificate(tmp_path / "server.pem")
    address = ("127.0.0.1", sip2(library, "--tls-cert", certificate).port)
    with ssl.create_default_context(cafile=certificate).wrap_socket(
        socket.create_connection(address, 20), server_hostname="localhost"
    ) as link:
        assert Kiosk(exchange=over(link)).checkout("I1", "C1").startswith("121")


CATMANDU = """
use Catmandu::AlephX; use Catmandu::Importer::AlephX; use JSON::PP;
my $x = Catmandu::AlephX->new(url => $ARGV[0], default_args => {user_name => "catmandu", user_password => $ARGV[1]});
my %who = (library => "LIB50", bor_id => "C0");
my $found = $x->find(base => "LIB01", request => "BAR=I0");
my $record = $x->present(set_number => $found->set_number, set_entry => "000000001")->records->[0];
my ($title) = grep { $_->[0] eq "245" } @{$record->metadata->data->{record}};
print encode_json([
    $found->no_records + 0,
    $title->[-1],
    $x->bor_auth(%who, verification => "geheim")->z303->{"z303-id"},
    $x->bor_auth(%who, verification => "falsch")->errors->[0],
    $x->bor_info(%who, verification => "geheim")->item_l->[0]{z30}{"z30-barcode"},
    $x->renew(%who, item_barcode => "I0")->reply,
    $x->find_doc(base => "LIB01", doc_num => "000000001")->record->metadata->data->{_id},
    (map { $x->$_(base => "LIB01", doc_number => "1")->items->[0]{barcode} } qw(item_data item_data_multi)),
    (map { $x->$_(library => "LIB01", sys_no => "1")->item_data->[0]{barcode} } qw(circ_status circ_stat_m)),
    $x->read_item(library => "LIB50", item_barcode => "I0")->z30->{"z30-barcode"},
    scalar @{$x->publish_avail(library => "LIB01", doc_num => "1,999999")->records},
    map { $_->count } map {
        Catmandu::Importer::AlephX->new(url => $ARGV[0], base => "LIB01", skip_deleted => $_)
    } (0, 1),
]);
"""


def test_x_services_with_catmandu_and_no_pin_in_the_log(library):
    if subprocess.run([need("perl"), "-MCatmandu::AlephX", "-e", ""], capture_output=True).returncode:
        missing("Catmandu::AlephX")
    library.python(
        "from tests.making import record; from catalog.services import withdraw_record; "
        "withdraw_record(record()); record()"
    )
    records = library.count("catalog_record")
    library.env |= {"ALEPH_LOG_LEVEL": "INFO", "ALEPH_X_ALLOWED_ADDRESSES": "127.0.0.1"}
    web, secret = library.serve(), library.token("catmandu", "service")["Authorization"].split()[1]
    done = subprocess.run(["perl", "-e", CATMANDU, f"{web.url}/X", secret], capture_output=True, text=True)
    assert json.loads(done.stdout or "null") == [
        1,
        "Stock title 1",
        "P0",
        "Error in Verification",
        "I0",
        "ok",
        "000000001",
        *["I0"] * 5,
        2,
        records,
        records - 1,
    ], done.stderr
    assert logged(library) == [("12", "BATCH")]
    log = web.log.read_text()
    assert '"route": "x-services"' in log and "geheim" not in log and secret not in log


def test_sru_with_yaz_client_and_sruthi(library):
    url = library.serve().url
    hits = fetch(f"{url}/api/v1/search/?q={quote('WTI = (stock AND 1*)')}")[1]["hits"]
    query = "dc.title = stock and dc.title = 1*"
    for version in ("1.1", "1.2"):
        found = sruthi.searchretrieve(f"{url}/sru", query=query, sru_version=version, maximum_records=7)
        assert found.count == hits == len({str(record) for record in found}) > 7
    assert "title" in sruthi.explain(f"{url}/sru").index["dc"]
    for way in ("soap 1.2", "get 1.1", "post 1.2", "get 2.0"):
        script = (
            f"sru {way}\nopen {url}/sru\nquerytype cql\nfind {query}\nshow 1+5\nshow 6+{hits - 5}\nexplain\n"
        )
        told = subprocess.run(
            [need("yaz-client")], input=script, capture_output=True, text=True, timeout=60
        ).stdout
        assert (
            f"Number of hits: {hits}" in told and told.count("<leader>") == hits and "<indexInfo>" in told
        ), told
