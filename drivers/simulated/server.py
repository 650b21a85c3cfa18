"""Serves a simulated instrument from one thread, and does to its replies what a bad link does."""

import contextlib
import math
import selectors
import socket
import threading
import time
from dataclasses import dataclass, field
from typing import Literal, Self, TypeAlias

from drivers.simulated import cables
from drivers.simulated.behaviour import Fault
from drivers.simulated.device import Device, Sent

Transport: TypeAlias = Literal["tcp", "pty", "serial-socket"]

_UNPLUGGED_FOR = 0.05


@dataclass(eq=False)
class _Client:
    line: cables.Cable
    received: bytearray = field(default_factory=bytearray)
    held_back: bytes = b""


class Simulator:
    """Serves from the moment it is made until `close`. `address` is what a driver opens."""

    def __init__(self, device: Device, transport: Transport, port: int = 0) -> None:
        self.device = device
        self.commands: list[bytes] = []
        self._transport = transport
        self._clients: list[_Client] = []
        self._listener = None if transport == "pty" else cables.listen(port)
        self._selector = selectors.DefaultSelector()
        self._stopping = device.terminals.stopping
        self._plug_in_at = self._print_at = math.inf
        self._failure: Exception | None = None
        if self._listener:
            self.port: int = self._listener.getsockname()[1]
            self._selector.register(self._listener, selectors.EVENT_READ)
            form = "TCPIP::{}::{}::SOCKET" if transport == "tcp" else "socket://{}:{}"
            self.address = form.format(cables.LOOPBACK, self.port)
        else:
            self._tty = cables.PseudoTerminal.new_name()
            self.address = str(self._tty)
            self._plug_in()
        self._bell, self._ringer = socket.socketpair()
        self._selector.register(self._bell, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._run, name="simulator", daemon=True)
        self._thread.start()

    @property
    def log(self) -> list[Sent]:
        """The answer to each query for readings, if the behaviour says `keep_log`."""
        return self.device.log

    def hidden_error(self, channel: int, true: float) -> float:
        """The systematic error of a channel, counted from 0, at this true value."""
        return self.device.terminals.hidden_error(channel, true)

    def wait(self) -> None:
        """Until it is closed. In short naps, since Windows lets Ctrl-C into nothing else."""
        while self._thread.is_alive():
            time.sleep(0.1)

    def close(self) -> None:
        """Raises what stopped the simulator, if anything did: a signal that failed, say."""
        if self._stopping.is_set():
            return
        self._stopping.set()
        self._ringer.close()
        self._thread.join()
        self._bell.close()
        if self._transport == "pty":
            self._tty.parent.rmdir()
        if self._failure:
            raise self._failure

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def _run(self) -> None:
        try:
            while not self._stopping.is_set():
                wait = min(self._plug_in_at, self._print_at) - time.perf_counter()
                self._serve(None if wait == math.inf else max(wait, 0))
                self._keep_appointments()
            self._serve(0)
        except Exception as error:
            self._failure = error
        finally:
            for client in list(self._clients):
                self._drop(client)
            if self._listener:
                self._listener.close()
            self._selector.close()

    def _serve(self, wait: float | None) -> None:
        for key, _ in self._selector.select(wait):
            if key.data in self._clients:
                self._receive(key.data)
            elif key.fileobj is self._listener and self._listener:
                with contextlib.suppress(OSError):
                    connection = cables.accept(self._listener)
                    if self._plug_in_at == math.inf:
                        self._admit(connection)
                    else:
                        connection.close()

    def _keep_appointments(self) -> None:
        now = time.perf_counter()
        if now >= self._plug_in_at:
            self._plug_in()
        if now >= self._print_at:
            self._print_at = math.inf
            for client in self._clients[-1:]:
                self._print_at = now + (self.device.print_period or math.inf)
                self._answer(client, b"")

    def _plug_in(self) -> None:
        self._plug_in_at = math.inf
        if self._transport == "pty":
            self._admit(cables.PseudoTerminal(self._tty))

    def _admit(self, line: cables.Cable) -> None:
        self._clients.append(client := _Client(line))
        self._selector.register(line, selectors.EVENT_READ, client)
        self._print_at = time.perf_counter() + (self.device.print_period or math.inf)

    def _drop(self, client: _Client, *, for_seconds: float | None = None) -> None:
        if client in self._clients:
            self._clients.remove(client)
            self._selector.unregister(client.line)
            client.line.close()
        if for_seconds or self._transport == "pty":
            self._plug_in_at = time.perf_counter() + (for_seconds or 0)

    def _receive(self, client: _Client) -> None:
        try:
            data = client.line.recv(65536)
        except OSError:
            data = b""
        if not data:
            self._drop(client)
        client.received += data
        for request in self.device.requests(client.received):
            if self.device.terminals.behaviour.keep_log:
                self.commands.append(request)
            if client in self._clients:
                self._answer(client, request)

    def _answer(self, client: _Client, request: bytes) -> None:
        device = self.device
        device.fault = None
        overdue, client.held_back = client.held_back, b""
        reply = device.respond(request)
        if device.fault:
            reply = self._spoil(client, request, reply, device.fault)
        if (data := overdue + reply) and client in self._clients:
            try:
                client.line.sendall(data)
            except OSError:
                self._drop(client)

    def _spoil(self, client: _Client, request: bytes, reply: bytes, fault: Fault) -> bytes:
        match fault:
            case Fault.LATE | Fault.TORN:
                sent = len(reply) // 2 if fault == Fault.TORN else 0
                client.held_back = reply[sent:]
                return reply[:sent]
            case Fault.SILENCE:
                return b""
            case Fault.NOISE:
                return self.device.add_noise(reply)
            case Fault.ERROR:
                return self.device.error_reply()
            case Fault.ECHO:
                return self.device.echo(request) + reply
            case Fault.UNPLUG:
                self._drop(client, for_seconds=_UNPLUGGED_FOR)
            case Fault.DROP:
                self._drop(client)
            case Fault.RESTART if self._transport == "tcp":
                self._drop(client)
        return reply
