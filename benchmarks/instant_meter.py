"""A 34461A on loopback that answers from ready-made replies, as fast as Python can."""

import itertools
import random
import socket
import socketserver

_noise = random.Random(0)
READINGS = [b"%+.8E" % round(_noise.gauss(5, 3e-4), 5) for _ in range(100_003)]
ANSWERS = {
    b"*IDN?": b"Keysight Technologies,34461A,MY00000000,A.02.14\n",
    b"SYST:ERR?": b'+0,"No error"\n',
    b"VOLT:DC:RANG?": b"+1.00000000E+01\n",
    b"CONF?": b'"VOLT +1.00000000E+01,+1.00000000E-05"\n',
    b"VOLT:DC:NPLC?": b"+1.00000000E+01\n",
    b"VOLT:DC:ZERO:AUTO?": b"1\n",
    b"VOLT:DC:IMP:AUTO?": b"1\n",
    b"VOLT:DC:NULL:STAT?": b"0\n",
}


class Meter(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        readings, burst = itertools.cycle(READINGS), 1
        for line in self.rfile:
            command = line.strip()
            if command == b"READ?":
                self.request.sendall(b",".join(itertools.islice(readings, burst)) + b"\n")
            elif command in ANSWERS:
                self.request.sendall(ANSWERS[command])
            elif command.startswith(b"SAMP:COUN"):
                burst = int(command.split()[1])


if __name__ == "__main__":
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Meter) as server:
        print(f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET", flush=True)
        server.serve_forever()
