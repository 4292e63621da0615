"""Measures the server on the loopback, against the engine alone in the same run.

Needs GNU time and the packages in requirements.txt. The clients are one thread of this process, on the same cores.

api      what a request adds to a query, and the queries a second of 32 clients over those of a batch
page     an entity's page in the explorer, over a default query; give --entities 1000000
memory   the peak under 64 MiB with 32 clients: of queries, and of every kind of question while 16 others read nothing
"""

import contextlib
import json
import re
import selectors
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import workloads
from product import MIB, Figures, Product, common_arguments, report, sample
from workloads import DAY, EPOCH

CLIENTS = 32
LAST_CHUNK = b"\r\n0\r\n\r\n"


@dataclass
class Server:
    process_id: int
    port: int
    token: str

    def request(self, path: str, body: object = None) -> bytes:
        method, text = ("GET", "") if body is None else ("POST", json.dumps(body))
        headers = f"Host: 127.0.0.1:{self.port}\r\nAuthorization: Bearer {self.token}\r\nContent-Length: {len(text)}"
        return f"{method} /{path} HTTP/1.1\r\n{headers}\r\n\r\n{text}".encode()

    def connect(self) -> socket.socket:
        return socket.create_connection(("127.0.0.1", self.port))

    def seconds_for(self, requests: list[bytes], clients: int) -> float:
        """Each client has a connection, and sends the next request as soon as it has a whole reply."""
        waiting, started = iter(requests), time.perf_counter()
        with selectors.DefaultSelector() as selector:
            for _, request in zip(range(clients), waiting, strict=False):
                connection = self.connect()
                connection.sendall(request)
                selector.register(connection, selectors.EVENT_READ, (connection, bytearray()))
            while selector.get_map():
                for key, _ in selector.select():
                    connection, reply = key.data
                    reply += connection.recv(1 << 16) or fail(b"the connection has ended")
                    if not is_whole(reply):
                        continue
                    reply.clear()
                    if request := next(waiting, b""):
                        connection.sendall(request)
                    else:
                        selector.unregister(connection)
                        connection.close()
        return time.perf_counter() - started

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self.process_id}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) / 1024


def fail(reply: bytes | bytearray) -> bytes:
    raise RuntimeError(reply[-500:].decode(errors="replace"))


def is_whole(reply: bytearray) -> bool:
    head_end = reply.find(b"\r\n\r\n")
    if head_end < 0:
        return False
    if not reply.startswith(b"HTTP/1.1 200"):
        fail(reply)
    length = re.search(rb"content-length: (\d+)", reply[:head_end])
    return len(reply) >= head_end + 4 + int(length[1]) if length else reply.endswith(LAST_CHUNK)


@contextlib.contextmanager
def served(product: Product, memory: int) -> Iterator[Server]:
    flags = ["--port", "0", "--no-open", "--memory", f"{memory}B", "--timeout", "10m"]
    with subprocess.Popen([product.binary, "serve", product.index, *flags], stdout=subprocess.PIPE, text=True) as run:
        try:
            address = urlsplit(next(iter(run.stdout or [])).strip())
            yield Server(run.pid, address.port or 0, address.query.removeprefix("token="))
        finally:
            run.terminate()


def api(product: Product, asked: list[int]) -> Figures:
    with served(product, 4096 * MIB) as server:
        requests = [server.request("api/v1/query", {"ids": [f"e{entity}"]}) for entity in asked]
        turns = []
        for _ in range(4):
            engine = statistics.mean(it["stats"]["elapsed_us"] for it in product.query(asked, "--stats").answers())
            one, many = (server.seconds_for(requests, clients) for clients in (1, CLIENTS))
            turns.append((engine / 1000, 1000 * one / len(asked), product.query(asked, threads=2).seconds, many))
    engine_ms, request_ms, batch_seconds, clients_seconds = (min(column) for column in zip(*turns, strict=True))
    return {"engine_ms": engine_ms, "added_ms": request_ms - engine_ms, "of_a_batch": batch_seconds / clients_seconds}


def page(product: Product, asked: list[int]) -> Figures:
    with served(product, 256 * MIB) as server:
        requests = [server.request(f"entity?id=e{entity}") for entity in asked[:300]]
        page_ms = min(1000 * server.seconds_for(requests, 1) / len(requests) for _ in range(3))
        first_page_ms = 1000 * server.seconds_for([server.request("")], 1)
    query_ms = product.ms(asked[:2000], memory=256 * MIB)
    return {"query_ms": query_ms, "page_ms": page_ms, "x_page": page_ms / query_ms, "first_page_ms": first_page_ms}


def memory(product: Product, asked: list[int]) -> Figures:
    with served(product, 64 * MIB) as server, contextlib.ExitStack() as stalled:
        server.seconds_for([server.request("api/v1/query", {"ids": [f"e{entity}"]}) for entity in asked], CLIENTS)
        figures: Figures = {"index_mib": product.bytes() / MIB, "peak_of_queries_mib": server.peak_mib()}
        for route, body in 8 * [("export", {}), ("who", {"place": "0"})]:
            stalled.enter_context(server.connect()).sendall(server.request(f"api/v1/{route}", body))
        requests = []
        for number, id in enumerate(f"e{entity}" for entity in asked[:200]):
            day = {"since": EPOCH + number % 7 * DAY, "until": EPOCH + (number % 7 + 1) * DAY}
            requests += [
                server.request(f"api/v1/{route}", {"ids": [id], **day}) for route in ("query", "contacts", "chain")
            ]
            requests.append(server.request(f"entity?id={id}"))
            if number % 20 == 0:
                requests.append(server.request("api/v1/groups", {"ids": [id], **day}))
                requests.append(server.request("api/v1/who", {"place": "0"}))
        seconds = server.seconds_for(requests, CLIENTS)
        return figures | {"seconds": seconds, "peak_mib": server.peak_mib()}


def main() -> None:
    benches = {bench.__name__: bench for bench in (api, page, memory)}
    parser = common_arguments(__doc__)
    parser.add_argument("benches", nargs="+", choices=list(benches))
    parser.add_argument("--workloads", nargs="+", default=["commute", "checkins"])
    args = parser.parse_args()
    for name in args.workloads:
        with tempfile.TemporaryDirectory() as temporary:
            folder = Path(temporary)
            product = Product(args.binary, folder / "index")
            records = workloads.make(name, args.binary, args.entities, args.seed, folder)
            product.build(records.write(folder / "in.csv"))
            for bench in args.benches:
                report(f"{name} {bench}", benches[bench](product, sample(args.entities, 5000, args.seed)))


if __name__ == "__main__":
    main()
