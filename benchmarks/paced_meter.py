"""A 34401A at 9600 baud behind a serial device server: every character and cycle takes its time."""

import itertools
import socket
import socketserver
import time

from benchmarks.instant_meter import ANSWERS, READINGS

CHARACTER = 11 / 9600
CYCLE = 1 / 50
REPLIES = ANSWERS | {
    b"*IDN?": b"HEWLETT-PACKARD,34401A,0,5-1-1\n",
    b"VOLT:DC:NPLC?": b"+1.00000000E+00\n",
    b"FUNC?": b'"VOLT"\n',
    b"VOLT:DC:RANG:AUTO?": b"1\n",
    b"ZERO:AUTO?": b"1\n",
    b"INP:IMP:AUTO?": b"1\n",
    b"CALC:STAT?": b"0\n",
}


class PacedMeter(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        readings = itertools.cycle(READINGS)
        for line in self.rfile:
            is_reading = line.strip() == b"READ?"
            reply = next(readings) + b"\n" if is_reading else REPLIES.get(line.strip(), b"")
            reply = reply.replace(b"\n", b"\r\n")
            time.sleep(len(line + reply) * CHARACTER + is_reading * CYCLE)
            self.request.sendall(reply)


if __name__ == "__main__":
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), PacedMeter) as server:
        print(f"socket://127.0.0.1:{server.server_address[1]}", flush=True)
        server.serve_forever()
