"""The views that every API route builds on."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django_filters.rest_framework import DjangoFilterBackend
from django_filters.utils import translate_validation
from rest_framework import exceptions, generics, mixins, routers, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from common.text import printable
from journal.actors import WWW_OPAC, Channel, acting, current_actor
from journal.services import note_view
from libraries.models import Scope, Token
from web.api import idempotency
from web.api.paging import KeysetPagination
from web.filters import EntryFilterSet
from web.requests import caller_of, rights_of

PAGE_PARAMETERS = ("cursor", "limit")


def refuse_unknown(given: Iterable[str], known: Iterable[str]) -> None:
    """A misspelt filter would otherwise list everything, and a misspelt field would change nothing."""
    if unknown := sorted(set(given) - set(known))[:10]:
        names = (name.encode(errors="replace").decode()[:50] for name in unknown)
        raise serializers.ValidationError({name: ["There is no such field here."] for name in names})


class ApiView(generics.GenericAPIView):
    """Acts in the token's name, and answers a repeated POST only once."""

    access: str | dict[str, str] = {}  # See `required_access`.
    sort_key: tuple[str, ...] = ("pk",)
    patron_concerned = ""  # Set by a view whose answer is about a patron, so that erasure can find it.

    def get_queryset(self) -> QuerySet[Any]:
        queryset = super().get_queryset()
        return queryset.none() if getattr(self, "swagger_fake_view", False) else self.limit(queryset)

    def limit(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        """To what the caller may see."""
        return queryset

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as self._cleanup:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not isinstance(token := request.auth, Token):
            return
        if token.scope == Scope.PATRON:
            actor = acting(name=WWW_OPAC, channel=Channel.OPAC)
        else:
            workstation = printable(request.META.get("HTTP_X_WORKSTATION", ""))[:50]
            actor = acting(
                name=token.name, channel=Channel.API, library=token.library_id or "", workstation=workstation
            )
        self._cleanup.enter_context(actor)
        self._cleanup.enter_context(acting(**rights_of(caller_of(request))))
        if request.method == "POST" and request.META.get("HTTP_IDEMPOTENCY_KEY"):
            vars(self)["post"] = partial(self._post_once, getattr(self, "post"))  # noqa: B009

    def finalize_response(self, request: Request, response: Response, *args: Any, **kwargs: Any) -> Response:
        is_by_staff = current_actor().channel == Channel.API
        if self.patron_concerned and is_by_staff and request.method == "GET" and response.status_code == 200:
            note_view(self.patron_concerned)
        return super().finalize_response(request, response, *args, **kwargs)

    def _post_once(
        self, post: Callable[..., Response], request: Request, *args: Any, **kwargs: Any
    ) -> Response:
        def respond() -> Response:
            try:
                return post(request, *args, **kwargs)
            except Exception as error:
                return self.handle_exception(error)

        return idempotency.answer_once(request, self, respond)

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.is_listing and (filterset := DjangoFilterBackend().get_filterset_class(self, queryset)):
            refuse_unknown(self.request.query_params, [*filterset.base_filters, *PAGE_PARAMETERS])
        return super().filter_queryset(queryset)

    @property
    def is_listing(self) -> bool:
        return getattr(self, "action", "list") == "list"

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        serializer: Any = super().get_serializer(*args, **kwargs)
        if isinstance(kwargs.get("data"), dict):
            refuse_unknown(kwargs["data"], serializer.fields)
        return serializer

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)

    def read(
        self, serializer_class: type[serializers.BaseSerializer], data: Any = None, **kwargs: Any
    ) -> Any:
        """The request's body, or `data`, validated."""
        is_body = data is None
        try:
            data = self.request.data if is_body else data
        except RecursionError:
            raise exceptions.ParseError("The JSON is nested too deeply.") from None
        serializer: Any = serializer_class(data=data, context=self.get_serializer_context(), **kwargs)
        if is_body and isinstance(data, dict):
            refuse_unknown(data, serializer.fields)
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def show(self, instance: Any, status: int = 200, **more: Any) -> Response:
        return Response({**self.get_serializer(instance).data, **more}, status=status)

    def show_page(self, queryset: QuerySet[Any], serializer_class: Any) -> Response:
        return self.get_paginated_response(serializer_class(self.paginate_queryset(queryset), many=True).data)


class ApiViewSet(viewsets.ViewSetMixin, ApiView):
    lookup_value_regex = "[0-9]{1,18}"


class ReadableViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ApiViewSet):
    pass


class EntryListView(ApiView):
    """A log, through the FilterSet that its admin page uses too."""

    filterset_class: type[EntryFilterSet]

    def limit(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return caller_of(self.request).limit_history(queryset)

    def get(self, request: Request) -> Response:
        filterset = self.filterset_class(request.query_params, self.get_queryset(), request=request)
        refuse_unknown(request.query_params, [*filterset.filters, *PAGE_PARAMETERS])
        if not filterset.is_valid():
            raise translate_validation(filterset.errors)
        paginator = KeysetPagination()
        entries = paginator.paginate(request, filterset.page)
        return paginator.get_paginated_response(self.get_serializer(entries, many=True).data)


def routes(**viewset_by_prefix: type[ApiViewSet]) -> list[Any]:
    """URL patterns for viewsets. In a name, `__` stands for a slash and `_` for a hyphen."""
    router = routers.SimpleRouter()
    for name, viewset in viewset_by_prefix.items():
        prefix = name.replace("__", "/").replace("_", "-")
        router.register(prefix, viewset, basename=prefix.replace("/", "-"))
    return router.urls
