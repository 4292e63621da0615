import http.client
import json
import os
import subprocess
import sys
from urllib.parse import urlsplit

import pyarrow
import pytest
from samples import LEVELS, fixes

import minsigtree

# The schema cannot say which values suit an index, or go together, so a request that meets it may still get a 400.
SCHEMATHESIS = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "400", "404"]
"""


def ask(address, route, body, accept="*/*"):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc)
    headers = {"Authorization": f"Bearer {parts.query.removeprefix('token=')}", "Accept": accept}
    connection.request("POST", f"/api/v1/{route}", json.dumps(body), headers)
    return connection.getresponse().read()


def test_the_api_takes_pythons_keywords_and_gives_its_tables(index):
    address = index.serve(port=0)
    for route, keywords in [
        ("query", {"k": None, "lag": ("-1h", "2h"), "hours": ("08:00", "18:00"), "met": [(None, "2024-03-05")]}),
        ("contacts", {"days": ["Sat", "Mon"], "exclude": ["p2"], "level": LEVELS[0], "local_times": True}),
    ]:
        expected = pyarrow.table(getattr(index, route)(["p1", "Zoë"], **keywords))
        stream = ask(address, route, {"ids": ["p1", "Zoë"], **keywords}, "application/vnd.apache.arrow.stream")
        assert pyarrow.ipc.open_stream(stream).read_all().equals(expected) and len(expected) > 0


def test_a_server_ends_with_its_block_or_its_index(visits):
    index = minsigtree.build(visits)
    with index.serve(port=0) as first:
        second = index.serve(port=0, timeout="1m")
        assert ask(first, "query", {"ids": "ann"}) == ask(second, "query", {"ids": "ann"}) != b""
    with pytest.raises(ConnectionRefusedError):
        ask(first, "export", {})
    index.close()
    with pytest.raises(ConnectionRefusedError):
        ask(second, "export", {})


def test_a_server_keeps_its_temporary_index_and_lets_python_end(tmp_path):
    (tmp_path / "in.csv").write_text("id,time,room\nann,2024-03-04 09:00,lab\n")
    program = f"""
import gc, os, sys, time, minsigtree
sys.path.insert(0, {os.path.dirname(__file__)!r})
from test_serving import ask
address = minsigtree.build("in.csv").serve(port=0)
gc.collect()
time.sleep(2)
if os.fork() == 0:
    address.stop()
    os._exit(0)
assert os.wait()[1] == 0 and b"lab" in ask(address, "export", {{}})
"""
    subprocess.run([sys.executable, "-W", "ignore", "-c", program], cwd=tmp_path, check=True, timeout=120)


def test_schemathesis_finds_no_fault(tmp_path):
    (tmp_path / "schemathesis.toml").write_text(SCHEMATHESIS)
    with minsigtree.build(fixes(1), positions=True) as index:
        address = index.serve(port=0)
        root, token = address.root, address.token
        arguments = [f"{root}api/v1/openapi.json", "--header", f"Authorization: Bearer {token}", "--checks", "all"]
        program = os.path.join(os.path.dirname(sys.executable), "schemathesis")
        command = [program, "run", *arguments, "--seed", "1", "--max-examples", "25"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
