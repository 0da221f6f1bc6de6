"""A redrpc client on the independent `preserves` library. Usage: preserves_client.py HOST:PORT"""

import random
import socket
import struct
import sys
from typing import Any

from preserves import Embedded, ImmutableDict, Record, Symbol, decode, encode


class Link:
    def __init__(self, address: str) -> None:
        host, port = address.rsplit(":", 1)
        self.stream = socket.create_connection((host, int(port)), timeout=60).makefile("rwb")

    def exchange(self, message: list[Any]) -> bytes:
        payload = canonical(message)
        self.stream.write(struct.pack(">I", len(payload)) + payload)
        self.stream.flush()
        (size,) = struct.unpack(">I", self.stream.read(4))
        return self.stream.read(size)

    def call(self, method: Any, *arguments: Any) -> tuple[Any, ...]:
        options = {Symbol("timeout"): Record(Symbol("time!"), [60.0])}
        return decode(self.exchange([Symbol("call"), 1, method, arguments, options]))


def canonical(value: Any) -> bytes:
    return encode(value, canonicalize=True, encode_embedded=lambda inner: inner)


def random_value(source: random.Random, depth: int) -> Any:
    names = ["a", "A", "a/b", "a b", "", "é", "pair!", "issue!", "none!", "preserves-set"]
    kind = source.randrange(11 if depth else 6)
    if kind < 6:
        return [
            source.random() < 0.5,
            source.uniform(-1e9, 1e9),
            source.getrandbits(source.randrange(1, 200)) * source.choice([1, -1]),
            source.choice(names),
            source.randbytes(source.choice([0, 1, 200])),
            Symbol(source.choice(names)),
        ][kind]
    items = [random_value(source, depth - 1) for _ in range(source.randrange(4))]
    return [
        tuple(items),
        Record(Symbol(source.choice(names)), items),
        frozenset(items),
        ImmutableDict({item: index for index, item in enumerate(items)}),
        Embedded(tuple(items)),
    ][kind - 6]


def expect(actual: Any, expected: Any) -> None:
    if actual != expected:
        sys.exit(f"got {actual!r}, not {expected!r}")


def main() -> None:
    link = Link(sys.argv[1])
    reply = Symbol("reply")
    expect(link.call(Symbol("math/add"), 2, 3), (reply, 1, 5))
    expect(link.call("rpc/ping"), (reply, 1, Symbol("pong")))
    expect(link.call("no/such")[:3], (Symbol("fail"), 1, Symbol("no-method")))
    expect(link.call("rpc/methods")[2]["math/add"][Symbol("doc")][:3], "Add")

    source = random.Random(1)
    for _ in range(300):
        arguments = [random_value(source, 3)]
        answer = link.exchange([Symbol("call"), 2, "rpc/echo", arguments])
        expect(answer, canonical([reply, 2, arguments]))
    print("all answers were right")


if __name__ == "__main__":
    main()
