"""What the released site holds besides the demo. The released code runs this file, and today's never does.

To add something, write a function under `@ingredient`. They run from top to bottom, and a test finds what one
returned in `released.made`, under the function's name.
"""

import json
from datetime import timedelta
from io import StringIO

from django.conf import settings
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from catalog.models import Record
from catalog.services import add_item
from circulation.services.cash import pay
from circulation.services.holds import place_hold
from circulation.services.lending import lend
from circulation.services.loan_changes import change_due_date, declare_lost
from circulation.services.returns import return_item
from gateway.models import GatewayEvent
from jobs.models import Mail
from jobs.runs import plan_run, start_run
from libraries.models import Token
from patrons.services import create_patron
from privacy.models import Retention

INGREDIENTS = []


def ingredient(function):
    INGREDIENTS.append(function)
    return function


def command(*words):
    call_command(*words, stdout=(output := StringIO()))
    return output.getvalue().strip()


def post(route, token="", **body):
    headers = {"Host": "localhost", "Authorization": token and f"Bearer {token}"}
    response = Client().post(f"/api/v1/{route}", body, "application/json", headers=headers)
    assert response.status_code == 200, response.content
    return response.json()


def new_patron(barcode, **details):
    return create_patron(f"Released, {barcode}", barcode=barcode, email=f"{barcode}@example.org", **details)


def only_copy(barcode, **details):
    """Of a title that is new, so that nothing in the demo waits for it or can stand in for it."""
    number = Record.objects.latest("pk").pk + 1
    (path := settings.DATA_DIR / "title.seq").write_text(f"{number:09} 24500 L $$aThe book {barcode}\n")
    command("import_marc", path)
    return add_item(Record.objects.get(pk=number), barcode, **details)


@ingredient
def anonymised_and_purged_entries():
    Retention.objects.create(library_id="LIB50", anonymise_after_days=45, purge_after_days=65)
    command("run_job", "anonymise")
    command("run_job", "purge")


@ingredient
def rotated_seal_key():
    command("rotate_seal_key")


@ingredient
def imported_items():
    """The release has no process status of its own, and keeps Aleph's among the columns that it does not use."""
    statuses = {"Z30-MISSING": "MI", "Z30-BINDING": "BD"}
    lines = ["doc_number,item_sequence,barcode,sublibrary,item_status,item_process_status"]
    lines += [f"1,{900 + 10 * n},{barcode},MAIN,01,{statuses[barcode]}" for n, barcode in enumerate(statuses)]
    (path := settings.DATA_DIR / "z30.csv").write_text("\n".join(lines))
    command("import_table", "z30", path)
    return statuses


@ingredient
def tokens():
    """After every import of a table, which would send the gateway back to a snapshot."""
    issued = {
        scope: command("create_token", scope, "--scope", scope) for scope in ("staff", "read", "gateway")
    }
    issued["revoked"] = command("create_token", "revoked", "--scope", "staff")
    Token.objects.filter(name="revoked").update(revoked_at=timezone.now())
    post("gateway/ack/", issued["gateway"], position=GatewayEvent.objects.latest("position").position)
    return issued


@ingredient
def signed_in_patron():
    """This PIN has the slow hash, and the demo's have the quick one."""
    patron, credentials = (
        new_patron("SIGNED-IN", pin="s3cret-pin"),
        {"identifier": "SIGNED-IN", "pin": "s3cret-pin"},
    )
    return {"id": patron.pk, "credentials": credentials, "token": post("auth/token/", **credentials)["token"]}


@ingredient
def paid_lost_loan():
    loan = declare_lost(lend(new_patron("LOSER"), only_copy("LOST", price=2500)))
    charges = [pay(charge).pk for charge in loan.charges.all()]
    return {"loan": loan.pk, "patron": loan.patron_id, "item": "LOST", "charges": charges}


@ingredient
def waiting_title_hold():
    loan = lend(new_patron("KEEPER"), only_copy("WANTED"))
    hold = place_hold(new_patron("WAITER"), loan.item, any_copy=True)
    return {"hold": hold.pk, "loan": loan.pk, "item": "WANTED"}


# From here on, work is left undone. `run_job` sends the mail that waits, so use it only above.


@ingredient
def waiting_mail():
    patron, item = new_patron("READER"), only_copy("READY")
    place_hold(patron, item)
    return_item(item)
    mail = Mail.objects.get(patron=patron.pk, status="waiting")
    return {"id": mail.pk, "file": f"{mail.message_id.hex}.eml", "recipient": mail.recipient}


@ingredient
def queued_job():
    loan = change_due_date(lend(new_patron("MOVED"), only_copy("MOVED")), timezone.now() + timedelta(100))
    day = timezone.localdate(loan.due_at)
    run = start_run("move-due-dates", date_from=day, date_to=day, new_due_date=day + timedelta(7))
    return {"run": run.pk, "loan": loan.pk, "new_due_date": str(run.new_due_date)}


@ingredient
def begun_job():
    """Its chunks are stored in the release's form, and none is done."""
    loan = change_due_date(lend(new_patron("RENEWED"), only_copy("RENEWED")), timezone.now() + timedelta(1))
    run = start_run("renew")
    plan_run(run.pk)
    return {"run": run.pk, "loan": loan.pk}


if __name__ == "__main__":
    print(json.dumps({function.__name__: function() for function in INGREDIENTS}))
