"""The network side. Connections cost no thread, so a stalled terminal holds up nobody."""

import asyncio
import logging
import signal
import ssl
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from django.db import close_old_connections

from protocols.sip2.messages import LONGEST_MESSAGE
from protocols.sip2.session import HangUp, Session
from web.middleware import clean_address

logger = logging.getLogger(__name__)

MOST_CONNECTIONS = 500
_WORKERS = 8
_SECONDS_TO_LOG_IN = 60
_SECONDS_IDLE = 24 * 3600
_SECONDS_TO_READ_AN_ANSWER = 30


def _answer(session: Session, raw: bytes) -> bytes:
    close_old_connections()
    return session.answer(raw)


class Sip2Server:
    def __init__(self) -> None:
        self._workers = ThreadPoolExecutor(_WORKERS)
        self._connections: set[asyncio.StreamWriter] = set()

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        session, loop = (
            Session(clean_address(writer.get_extra_info("peername")[0])),
            asyncio.get_running_loop(),
        )
        deadline = loop.time() + _SECONDS_TO_LOG_IN
        while True:
            patience = _SECONDS_IDLE if session.terminal else deadline - loop.time()
            line = await asyncio.wait_for(reader.readuntil(b"\r"), patience)
            if raw := line.strip(b"\r\n\x00"):
                writer.write(await loop.run_in_executor(self._workers, _answer, session, raw))
                await asyncio.wait_for(writer.drain(), _SECONDS_TO_READ_AN_ANSWER)

    async def _connected(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._connections.add(writer)
        try:
            if len(self._connections) <= MOST_CONNECTIONS:
                await self._converse(reader, writer)
        except (HangUp, OSError, EOFError, asyncio.LimitOverrunError):
            pass
        except Exception:
            # With no answer the terminal tries again or goes offline, and either is safe.
            logger.exception("A SIP2 message could not be answered")
        finally:
            self._connections.discard(writer)
            writer.close()

    async def serve(
        self, host: str, port: int, tls: ssl.SSLContext | None, ready: Callable[[int], None]
    ) -> None:
        server = await asyncio.start_server(self._connected, host, port, ssl=tls, limit=LONGEST_MESSAGE)
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):
                asyncio.get_running_loop().add_signal_handler(number, stop.set)
        ready(server.sockets[0].getsockname()[1])
        await stop.wait()
        server.close()
        for writer in self._connections:
            writer.close()
        await asyncio.sleep(0.1)
        self._workers.shutdown()
