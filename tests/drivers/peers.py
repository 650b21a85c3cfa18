"""A multimeter and three ways to reach it, written apart from the simulators and the drivers."""

import contextlib
import re
import socket
import socketserver
import struct
import threading
import time


class Multimeter:
    """A 34401A's settings as a table: `X v` stores, and `X?` tells. `mute` goes unanswered."""

    def __init__(self, identity=b"HEWLETT-PACKARD,34401A,0,5-1-1", mute=(), value=5.0):
        self.identity, self.mute, self.value = identity, mute, value
        self.heard, self.errors, self.readings = [], [], 0
        self.before_reading = {}
        self.reset()

    def reset(self):
        self.settings = {
            "FUNC": '"VOLT"', "VOLT:DC:RANG": "10", "VOLT:DC:RANG:AUTO": "1", "VOLT:DC:NPLC": "10",
            "ZERO:AUTO": "1", "INP:IMP:AUTO": "0", "CALC:STAT": "0", "SAMP:COUN": "1",
        }  # fmt: skip

    def reading(self):
        self.readings += 1
        self.settings |= self.before_reading.get(self.readings, {})
        return self.value

    def answer(self, line):
        """The reply, or None."""
        self.heard.append(line)
        header, _, argument = line.partition(" ")
        if line == "*IDN?":
            return self.identity
        if header in self.mute:
            self.errors.append('-113,"Undefined header"')
        elif line == "SYST:ERR?":
            return (self.errors.pop(0) if self.errors else '+0,"No error"').encode()
        elif line == "READ?":
            count = int(self.settings["SAMP:COUN"])
            return b",".join(b"%+.8E" % self.reading() for _ in range(count))
        elif line == "CONF?":
            function, size = self.settings["FUNC"][:-1], float(self.settings["VOLT:DC:RANG"])
            return f'{function} {size:+.8E},+1.00000000E-05"'.encode()
        elif line == "*CLS":
            self.errors.clear()
        elif header in ("*RST", "CONF:VOLT:DC"):
            self.reset()
            if argument:
                self.settings |= {"VOLT:DC:RANG": argument, "VOLT:DC:RANG:AUTO": "0"}
        elif header.removesuffix("?") in self.settings and header.endswith("?"):
            return self.settings[header[:-1]].encode()
        elif header in self.settings:
            self.settings[header] = {"ON": "1", "OFF": "0"}.get(argument, argument)
        elif line not in ("SYST:REM", "SYST:LOC", "\x03"):
            self.errors.append('-113,"Undefined header"')
        return None


@contextlib.contextmanager
def serving(talk):
    """Yields a loopback port. `talk(incoming, send)` serves each connection."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            with contextlib.suppress(OSError):
                talk(self.rfile, self.request.sendall)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def on_socket(meter, delay=0.0):
    """`delay` is what each reply takes."""

    def talk(incoming, send):
        for line in incoming:
            if (reply := meter.answer(line.strip().decode())) is not None:
                time.sleep(delay)
                send(reply + b"\n")

    return serving(talk)


def on_vxi11(meter):
    """The core channel: ONC RPC over TCP, with no port mapper."""

    def talk(incoming, send):
        output = None
        while mark := incoming.read(4):
            call = incoming.read(int.from_bytes(mark) & 0x7FFFFFFF)
            procedure, body, result = int.from_bytes(call[20:24]), call[40:], bytes(4)
            if procedure == 10:  # create_link
                result = struct.pack(">4I", 0, 1, 0, 4096)
            elif procedure == 11:  # device_write
                size = int.from_bytes(body[16:20])
                output = meter.answer(body[20 : 20 + size].strip().decode())
                result = struct.pack(">2I", 0, size)
            elif procedure == 12 and output is None:  # device_read
                time.sleep(int.from_bytes(body[8:12]) / 1000)
                result = struct.pack(">3I", 15, 0, 0)
            elif procedure == 12:
                result = struct.pack(">3I", 0, 4, len(output)) + output + bytes(-len(output) % 4)
                output = None
            else:
                meter.heard.append({15: "clear", 17: "local", 23: "unlink"}[procedure])
            reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + result
            send((len(reply) | 1 << 31).to_bytes(4) + reply)

    return serving(talk)


def on_prologix(meters):
    """An adapter with these meters, by GPIB address. It takes one connection at a time."""
    busy = threading.Lock()

    def talk(incoming, send):
        unit, outputs = None, {}
        with busy:
            for line in map(bytes.strip, incoming):
                if line.startswith(b"++addr"):
                    unit = int(line.split()[1])
                elif line == b"++read eoi" and outputs.get(unit):
                    send(outputs.pop(unit) + b"\n")
                elif line in (b"++clr", b"++loc"):
                    meters[unit].heard.append({b"++clr": "clear", b"++loc": "local"}[line])
                elif not line.startswith(b"++"):
                    text = re.sub(rb"\x1b(.)|\+", rb"\1", line).decode()
                    outputs[unit] = meters[unit].answer(text)

    return serving(talk)
