from interop.bursar import PaymentLoad
from interop.files.command import OneFileCommand


class Command(OneFileCommand):
    help = "Mark charges as paid from CSV or XLSX: charge, amount, reference."
    kind = PaymentLoad
