"""A stand-in that knows nothing but a table of replies, and notes what it was sent."""

import contextlib
import re
import socket
import threading


@contextlib.contextmanager
def scripted(replies, *, serial=False, end="\n"):
    """Yields the address and the commands heard. A list of replies is used up to its last."""
    heard, listener = [], socket.create_server(("127.0.0.1", 0))
    replies = {q: list(r) if isinstance(r, list) else [r] for q, r in replies.items()}
    done, place = threading.Event(), listener.getsockname()

    def talk(connection):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        buffer = b""
        while data := connection.recv(4096):
            buffer += data
            # A Modbus frame has no line end.
            *commands, buffer = [buffer, b""] if buffer in replies else re.split(b"[\r\n]", buffer)
            for command in filter(None, commands):
                heard.append(command if command in replies else command.decode("latin-1"))
                if waiting := replies.get(heard[-1]):
                    reply = waiting.pop(0) if len(waiting) > 1 else waiting[0]
                    connection.sendall(
                        reply if isinstance(reply, bytes) else (reply + end).encode()
                    )

    def serve():
        while not done.is_set():
            with listener.accept()[0] as connection, contextlib.suppress(OSError):
                talk(connection)

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    form = "socket://{}:{}" if serial else "TCPIP::{}::{}::SOCKET"
    try:
        yield form.format(*place), heard
    finally:
        done.set()
        socket.create_connection(place).close()
        thread.join()
        listener.close()
