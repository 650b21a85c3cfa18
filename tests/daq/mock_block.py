"""A Fluke 9144 and its meter, written from their command lists. It imports nothing of ours."""

import contextlib
import os
import select
import socket
import threading


class MockBlock:
    """The block is at its set point at once. `left` is what a person would find at its panel."""

    def __init__(self, serial=False):
        self.set_point, self.on, self.tripped, self.unit = 50.0, False, False, "C"
        self.deaf, self.knows_trip, self.meter_reply = False, True, None
        self.heard, self.switched_off_at = [], []
        self._open = True
        self._threads = []
        self.meter_address = self._listen(self._meter)
        self.address = self._pty() if serial else self._listen(self._block)

    @property
    def left(self):
        return ("on" if self.on else "off", self.set_point)

    @property
    def orders(self):
        return [line for line in self.heard if line.startswith(("SOUR:SPO ", "OUTP:STAT "))]

    def plan(self, window=60, timeout=2, more=""):
        return f"""format = 1
[instruments.block]
model = "fluke-9144"
address = '{self.address}'
timeout = {timeout}
{more}
[instruments.dmm]
model = "hp-34401a"
address = "{self.meter_address}"
[channels.ref]
instrument = "dmm"
function = "resistance-4w"
range = 1000
sensor = "Pt100"
[channels.R]
instrument = "dmm"
function = "resistance-4w"
range = 1000
sensor = "Pt100"
[calibration]
reference = "ref"
sensors = ["R"]
heat_source = "block"
set_points = [550]
cycles = 2
stability = {{ drift = 100, spread = 1, window = {window}, interval = 0.1 }}
"""

    def close(self):
        self._open = False
        for thread in self._threads:
            thread.join()

    def _block(self, line):
        self.heard.append(line)
        word, _, value = line.partition(" ")
        if self.deaf:
            return None
        if word == "SOUR:SPO":
            wanted = float(value) if self.unit == "C" else (float(value) - 32) / 1.8
            self.set_point = wanted if 50 <= wanted <= 660 else self.set_point
        elif word == "OUTP:STAT":
            self.on = value == "1"
            self.switched_off_at += [] if self.on else [self.set_point]
        elif word == "UNIT:TEMP":
            self.unit = value
        shown = self.set_point if self.unit == "C" else self.set_point * 1.8 + 32
        return {
            "*IDN?": "FLUKE,9144,B12345,2.10",
            "SYST:ERR?": '0,"No error"',
            "UNIT:TEMP?": self.unit,
            "SOUR:SPO?": f"{shown:.3f}",
            "OUTP:STAT?": str(int(self.on)),
            "SOUR:PROT:TRIP?": str(int(self.tripped)) if self.knows_trip else None,
            "SOUR:SENS:DATA?": f"{self._temperature():.3f}",
        }.get(word)

    def _temperature(self):
        return self.set_point if self.on and not self.tripped else 23.0

    def _meter(self, line):
        t = self._temperature() + len(self.heard) % 7 * 1e-3
        ohms = 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t * t)
        if line == "READ?":
            return self.meter_reply or f"{ohms:+.8E}"
        answers = {
            "*IDN?": "HEWLETT-PACKARD,34401A,0,11-5-2",
            "ERR?": '+0,"No error"',
            "RANG?": "+1.00000000E+03",
            "NPLC?": "+1.00000000E+01",
            "CONF?": '"FRES +1.00000000E+03,+1.00000000E-03"',
            "?": "1",
        }
        return next((answer for end, answer in answers.items() if line.endswith(end)), None)

    def _start(self, work, *arguments):
        self._threads.append(threading.Thread(target=work, args=arguments, daemon=True))
        self._threads[-1].start()

    def _listen(self, answer):
        server = socket.create_server(("127.0.0.1", 0))

        def talk(peer):
            with peer, contextlib.suppress(OSError):
                self._talk(peer, peer.recv, peer.sendall, answer)

        def serve():
            # Clients do not wait for each other: Wine may leave a killed one's connection open.
            with server:
                while self._is_ready(server):
                    self._start(talk, server.accept()[0])

        self._start(serve)
        return f"socket://127.0.0.1:{server.getsockname()[1]}"

    def _pty(self):
        import tty

        near, far = os.openpty()
        tty.setraw(far)

        def serve():
            self._talk(near, lambda n: os.read(near, n), lambda b: os.write(near, b), self._block)
            os.close(near)
            os.close(far)

        self._start(serve)
        return os.ttyname(far)

    def _is_ready(self, end):
        while self._open and not select.select([end], [], [], 0.05)[0]:
            pass
        return self._open

    def _talk(self, end, receive, send, answer):
        rest = b""
        while self._is_ready(end) and (data := receive(4096)):
            *lines, rest = (rest + data).replace(b"\r", b"\n").split(b"\n")
            for line in filter(None, lines):
                if reply := answer(line.decode()):
                    send(reply.encode() + b"\r\n")
