from interop.bursar import ChargeLoad
from interop.files.command import OneFileCommand


class Command(OneFileCommand):
    help = "Add the bursar's charges from CSV or XLSX: reference, patron, amount, description."
    kind = ChargeLoad
