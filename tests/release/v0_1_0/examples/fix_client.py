"""A FIX client in one page: log on, bid for 100 shares, raise the bid, cancel it, and log out.

bzxsim serve examples/demo.toml --from 09:40 --fix 9001
python examples/fix_client.py 9001
"""

import socket
import sys
from itertools import count

import simplefix

EXEC_TYPES = {"0": "accepted", "1": "partly filled", "2": "filled", "4": "cancelled", "5": "replaced", "8": "rejected"}


class FixClient:
    """Just enough of a session for a short visit. A real client also keeps heartbeats and asks for resends."""

    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.numbers = count(1)
        self.parser = simplefix.FixParser()

    def send(self, kind: str, fields: dict[int, str]) -> None:
        message = simplefix.FixMessage()
        for tag, value in {8: "FIX.4.2", 35: kind, 49: "EXAMPLE", 56: "BATS", 34: next(self.numbers)}.items():
            message.append_pair(tag, value)
        message.append_utc_timestamp(52)
        for tag, value in fields.items():
            message.append_pair(tag, value)
        self.connection.sendall(message.encode())

    def receive(self) -> dict[int, str]:
        while (message := self.parser.get_message()) is None:
            if not (data := self.connection.recv(4096)):
                raise ConnectionError("the exchange closed the connection")
            self.parser.append_buffer(data)
        return {int(tag): value.decode() for tag, value in message.pairs}

    def ask(self, kind: str, fields: dict[int, str]) -> None:
        """Send a request, and print reports until the one that answers it."""
        self.send(kind, fields)
        while True:
            report = self.receive()
            what = EXEC_TYPES.get(report.get(150, ""), "refused" if report[35] == "9" else "restated")
            print(f"{report.get(11)} {what}, {report.get(151, 0)} open at {report.get(44)}", report.get(58, ""))
            if report.get(11) == fields[11]:
                return


def main(port: int) -> None:
    with socket.create_connection(("127.0.0.1", port)) as connection:
        client = FixClient(connection)
        client.send("A", {98: "0", 108: "30", 141: "Y"})
        if (answer := client.receive())[35] != "A":
            sys.exit(f"logon refused: {answer[58]}")
        bid = {55: "ABC", 54: "1", 38: "100", 40: "2"}
        client.ask("D", {11: "B1", **bid, 44: "24.00"})
        client.ask("G", {11: "B2", 41: "B1", **bid, 44: "24.10"})
        client.ask("F", {11: "B3", 41: "B2"})
        client.send("5", {})
        client.receive()


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 9001)
