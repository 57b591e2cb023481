"""AcqKnowledge's XML-RPC control connection."""

import http.client
import socket
import xmlrpc.client
from typing import Any, TypeVar
from xml.parsers.expat import ExpatError

from drivers.errors import InputError, SourceLostError
from drivers.limits import MAX_LINE_BYTES

TIMEOUT_S = 3.0
Reply = TypeVar("Reply")


class RefusedError(InputError):
    """AcqKnowledge answered a call with a fault."""


class Control:
    """Makes each call once, on a connection of its own.

    `xmlrpc.client.ServerProxy` sends a call again when the connection drops before the answer, and a
    second ``toggleAcquisition`` would undo the first.
    """

    def __init__(self, host: str, port: int) -> None:
        self.where = f"{host}:{port}"
        self._port = port
        self.local_address = ""
        """This computer's address on the way to AcqKnowledge, known after the first call."""
        try:
            self.remote_address = socket.gethostbyname(host)
        except (OSError, UnicodeError) as error:
            raise InputError(f"There is no computer called {host!r}. Check --host.") from error

    def ask(self, kind: type[Reply], method: str, *arguments: object) -> Reply:
        """Call a method whose answer must be of a certain type."""
        reply = self.call(method, *arguments)
        if kind in (float, bool) and isinstance(reply, int):
            reply = float(reply) if kind is float else bool(reply)
        if not isinstance(reply, kind):
            raise self.nonsense(method)
        return reply

    def call(self, method: str, *arguments: Any) -> Any:
        try:
            body = self._post(xmlrpc.client.dumps(arguments, f"acq.{method}"))
            (reply,), _ = xmlrpc.client.loads(body)
        except xmlrpc.client.Fault as fault:
            raise RefusedError(
                f"AcqKnowledge refused {method}: {str(fault.faultString)[:200]!r}.\n"
                "Check that it has a graph open, is connected to its unit, and shows no dialog."
            ) from fault
        except OSError as error:
            raise SourceLostError(
                f"AcqKnowledge does not answer at {self.where} ({error.strerror or error}).\nStart it with "
                "Network Data Transfer on (Display > Preferences > Networking); check --host and --port."
            ) from error
        except (
            http.client.HTTPException,
            xmlrpc.client.Error,
            ExpatError,
            ValueError,
            TypeError,
            LookupError,
            ArithmeticError,
        ) as error:
            raise self.nonsense(method) from error
        return reply

    def is_acquiring(self) -> bool:
        return self.ask(bool, "getAcquisitionInProgress")

    def nonsense(self, method: str) -> InputError:
        return InputError(
            f"The program at {self.where} does not answer {method} as AcqKnowledge does. Check --port."
        )

    def _post(self, request: str) -> bytes:
        connection = http.client.HTTPConnection(self.remote_address, self._port, timeout=TIMEOUT_S)
        try:
            connection.connect()
            self.local_address = connection.sock.getsockname()[0]
            connection.request("POST", "/RPC2", request.encode("utf-8"), {"Content-Type": "text/xml"})
            with connection.getresponse() as response:
                return response.read(MAX_LINE_BYTES)
        finally:
            connection.close()
