from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework.request import Request
from rest_framework.response import Response

from circulation.api import requests as takes
from circulation.api import serializers as gives
from circulation.api.base import CallsServices, TransactionFilterSet, TransactionViewSet, access, step
from circulation.filters import CirculationLogFilterSet
from circulation.models import Charge, CirculationLogEntry, Hold, Loan, PhotocopyRequest
from circulation.services import cash, holds, lending, loan_changes, photocopies, renewals, returns, till
from circulation.services.uncatalogued import lend_uncatalogued
from web.api.base import EntryListView
from web.filters import WholeNumberFilter, YesNoFilter
from web.requests import caller_of


class LoanViewSet(TransactionViewSet):
    access = access(
        "loan",
        ["renew", "due_date", "recall", "cancel_recall", "claim_returned", "lost", "found", "note"],
        return_date="circulation.waive_charge",
        write_off="circulation.waive_charge",
    )
    queryset = Loan.objects.all()
    serializer_class = gives.LoanSerializer

    renew = step("renew", renewals.renew, takes.Overridable)
    due_date = step("due-date", loan_changes.change_due_date, takes.NewDueDate)
    return_date = step("return-date", returns.change_return_date, takes.NewReturnDate)
    recall = step("recall", loan_changes.recall, takes.WithNote)
    cancel_recall = step("cancel-recall", loan_changes.cancel_recall, takes.WithNote)
    claim_returned = step("claim-returned", loan_changes.claim_returned, takes.WithNote)
    lost = step("lost", loan_changes.declare_lost, takes.WithNote)
    write_off = step("write-off", loan_changes.write_off, takes.WithNote)
    found = step("found", loan_changes.mark_found, takes.WithNote)
    note = step("note", loan_changes.add_loan_note, takes.WithNote)

    @extend_schema(request=takes.NewLoan)
    def create(self, request: Request) -> Response:
        return self.show(self.call(lending.lend, takes.NewLoan), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        loan_changes.delete_loan(self.get_object())
        return Response(status=204)


class ReturnView(CallsServices):
    access = "circulation.change_loan"
    serializer_class = gives.ReturnSerializer

    def show_return(self, done: returns.Return) -> Response:
        """A book can come back at any library; whose it was is another matter."""
        loan = done.loan
        return self.show(
            done, patron=loan.patron_id if loan and caller_of(self.request).sees(loan.user_library) else None
        )

    @extend_schema(request=takes.NewReturn)
    def post(self, request: Request) -> Response:
        """Take an item back, on loan or not, and say where it goes next."""
        return self.show_return(self.call(returns.return_item, takes.NewReturn))


class ArrivalView(ReturnView):
    @extend_schema(request=takes.AtDesk)
    def post(self, request: Request) -> Response:
        """Receive an item from transit."""
        return self.show_return(self.call(returns.receive, takes.AtDesk))


class InHouseUseView(CallsServices):
    access = "circulation.change_loan"

    @extend_schema(request=takes.AtDesk, responses={204: None})
    def post(self, request: Request) -> Response:
        self.call(returns.record_in_house_use, takes.AtDesk)
        return Response(status=204)


class ChargeFilterSet(TransactionFilterSet):
    loan = WholeNumberFilter()
    open = YesNoFilter(field_name="settled_at", lookup_expr="isnull")


class ChargeViewSet(TransactionViewSet):
    access = access(
        "charge",
        ["pay", "note"],
        waive="circulation.waive_charge",
        reverse_payment="circulation.waive_charge",
    )
    queryset = Charge.objects.all()
    serializer_class = gives.ChargeSerializer
    filterset_class = ChargeFilterSet

    pay = step("pay", cash.pay, takes.Payment)
    reverse_payment = step("reverse-payment", till.reverse_payment, takes.WithReason)
    waive = step("waive", cash.waive, takes.Waiver)
    note = step("note", cash.add_cash_note, takes.WithNote)

    @extend_schema(request=takes.NewCharge)
    def create(self, request: Request) -> Response:
        return self.show(self.call(cash.add_charge, takes.NewCharge), 201)


class PaymentView(CallsServices):
    access = "circulation.change_charge"

    @extend_schema(
        request=takes.PatronPayment,
        responses=inline_serializer("PaidCharges", {"charges": gives.ChargeSerializer(many=True)}),
    )
    def post(self, request: Request) -> Response:
        """Pay towards a patron's balance, oldest charge first."""
        paid = self.call(cash.pay_towards_balance, takes.PatronPayment)
        return Response({"charges": gives.ChargeSerializer(paid, many=True).data})


class WaiverView(CallsServices):
    access = "circulation.waive_charge"

    @extend_schema(
        request=takes.Waivers,
        responses=inline_serializer("WaivedCharges", {"charges": gives.ChargeSerializer(many=True)}),
    )
    def post(self, request: Request) -> Response:
        """Waive several charges for one reason."""
        asked, visible = self.read(takes.Waivers), caller_of(request).limit_to_own(Charge.objects.all())
        waived = till.waive_many([visible.get(pk=number) for number in set(asked["charges"])], asked["note"])
        self.patron_concerned = waived[0].patron_id or ""
        return Response({"charges": gives.ChargeSerializer(waived, many=True).data})


class UncataloguedLoanView(CallsServices):
    access = "circulation.add_loan"
    serializer_class = gives.LoanSerializer

    @extend_schema(request=takes.UncataloguedLoan, responses={201: gives.LoanSerializer})
    def post(self, request: Request) -> Response:
        """Add a book that is not in the catalogue, and lend it."""
        return self.show(self.call(lend_uncatalogued, takes.UncataloguedLoan), 201)


class HoldViewSet(TransactionViewSet):
    access = access("hold", ["cancel", "suspend", "resume", "change", "move"])
    queryset = Hold.objects.select_related("item")
    serializer_class = gives.HoldSerializer

    cancel = step("cancel", holds.cancel_hold, takes.WithNote)
    suspend = step("suspend", holds.suspend_hold, takes.Suspension)
    resume = step("resume", holds.resume_hold, takes.Nothing)
    change = step("change", holds.change_hold, takes.HoldChange)
    move = step("move", holds.move_hold, takes.QueuePlace)

    @extend_schema(request=takes.NewHold)
    def create(self, request: Request) -> Response:
        return self.show(self.call(holds.place_hold, takes.NewHold), 201)


class PhotocopyViewSet(TransactionViewSet):
    access = access("photocopyrequest", ["supply", "refuse"])
    queryset = PhotocopyRequest.objects.all()
    serializer_class = gives.PhotocopySerializer

    supply = step("supply", photocopies.supply_photocopy, takes.Supply)
    refuse = step("refuse", photocopies.refuse_photocopy, takes.WithNote)

    @extend_schema(request=takes.NewPhotocopy)
    def create(self, request: Request) -> Response:
        return self.show(self.call(photocopies.request_photocopy, takes.NewPhotocopy), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        photocopies.delete_photocopy(self.get_object())
        return Response(status=204)


class CirculationLogView(EntryListView):
    """Z309, newest first."""

    access = "circulation.view_circulationlogentry"
    queryset = CirculationLogEntry.objects.all()
    serializer_class = gives.CirculationLogEntrySerializer
    filterset_class = CirculationLogFilterSet
