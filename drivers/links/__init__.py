"""Getting bytes to and from an instrument: serial ports, sockets and VISA."""
