"""Answers are those of the command line, and keywords take natural values."""

import inspect
import pickle
import re
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy
import pandas
import polars
import pyarrow
import pytest
from samples import LEVELS, START, as_printed, command, fixes, printed_rows, stays

import minsigtree
import minsigtree.dask
from minsigtree._settings import CONVERTERS

CSV = ["--format", "csv"]


def test_every_question_gives_the_commands_rows(index):
    day = START + timedelta(days=2)
    for table, arguments in [
        (index.query(["p1", "Zoë"], k=3), ["query", "p1", "Zoë", "-k", 3, *CSV]),
        (
            index.query_all(k="all", measure="crowd", weights=[1, 2.5], since=day, min_score=0.01),
            ["query", "--all", "-k", "all", "--measure", "crowd", "--weights", "1,2.5", "--from", "2024-03-03"]
            + ["--min-score", 0.01, *CSV],
        ),
        (
            index.contacts_all(level="town", min_duration=timedelta(hours=2), max_gap="1h", not_place=["a > x"]),
            ["contacts", "--all", "--level", "town", "--min-duration", "2h", "--max-gap", "1h"]
            + ["--not-place", "a > x", *CSV],
        ),
        (index.chain("p1", depth="all"), ["chain", "p1", "--depth", "all", *CSV]),
        (index.who("a > y", until=date(2024, 3, 5)), ["who", "--place", "a > y", "--to", "2024-03-05", *CSV]),
        (index.export(), ["export"]),
    ]:
        assert len(table) > 0
        assert as_printed(table) == printed_rows(arguments[0], index.path, *arguments[1:])


def test_an_export_with_positions_builds_the_same_index():
    index = minsigtree.build(fixes(1), slot="10m", positions=True)
    keywords = {"levels": index.info()["levels"], "lon": "lon", "lat": "lat", "slot": "10m", "positions": True}
    copy = minsigtree.build(index.export(positions=True), **keywords)
    assert copy.contacts_all(within=150).to_pylist() == index.contacts_all(within="0.15km").to_pylist() != []


def test_a_trace_finds_its_own_entity_too(index):
    own = stays(1).query("entity == 'p1'").drop(columns="entity")
    first, *others = index.query(trace=own, k=4)
    assert (first["query"], first["entity"], first["score"]) == ("trace", "p1", 1)
    assert [row["score"] for row in others] == index.query("p1", k=3)["score"]


def test_ids_come_in_any_collection():
    index = minsigtree.build(pandas.DataFrame({"user": [1, 2, 3], "time": "2024-01-01", "room": "lab"}))
    for ids in [
        (1, 3),
        ["1", 3.0],
        numpy.array([1, 3]),
        pandas.Series([1, 3]),
        polars.Series([1, 3]),
        pyarrow.array([1, 3]),
    ]:
        assert index.query(2, among=ids)["entity"] == index.query(ids, k=1)["query"] == ["1", "3"]
    assert (1 in index, 4 in index, None in index) == (True, False, False)


def test_local_times_are_the_same_instants(index):
    for zone in [ZoneInfo("Asia/Kolkata"), "+05:30"]:
        local = index.who("a", local_times=True, tz=zone)
        assert local["start"] == index.who("a")["start"]
        assert local[0]["start"].utcoffset() == local.to_pandas()["start"][0].utcoffset() == timedelta(hours=5.5)


def test_a_stream_has_the_rows_of_the_table_in_bounded_batches():
    # One entity alone has more contacts than a batch holds.
    times = 1_700_000_000 + 7200 * numpy.arange(40_000)
    index = minsigtree.build(
        pyarrow.table({"user": numpy.repeat([1, 2, 3], 40_000), "time": numpy.tile(times, 3), "room": [0] * 120_000})
    )
    stream = index.in_batches().contacts_all()
    assert [len(table) for table in stream] == [65_536] * 3 + [240_000 - 3 * 65_536]
    assert pyarrow.table(stream).equals(pyarrow.table(index.contacts_all()))


def test_a_table_shows_text_as_text():
    ids = ["<b>\x1b[2J"] + [f"p{number}" for number in range(30)]
    with pytest.warns(minsigtree.DataWarning):
        table = minsigtree.build(pandas.DataFrame({"user": ids, "time": "2024-01-01", "room": "lab"})).who("lab")
    assert "<b>\\x1b[2J" in repr(table) and repr(table).endswith("(31 rows)")
    assert "&lt;b&gt;" in table._repr_html_() and "<b>" not in table._repr_html_()
    assert pickle.loads(pickle.dumps(table)).to_pylist() == table.to_polars().to_dicts()


def test_a_table_shows_a_time_that_no_datetime_holds():
    table = minsigtree.build(pandas.DataFrame({"user": ["ann"], "time": "0000-06-01", "room": "lab"})).who("lab")
    assert "before the year 1" in repr(table) and "before the year 1" in table._repr_html_()
    with pytest.raises(minsigtree.InvalidValueError, match="to_polars"):
        table.to_pylist()


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda index: index.query("Zoe"), KeyError, 'unknown entity "Zoe"; did you mean "Zoë"'),
        (lambda index: index.remove(["p1", "nobody"]), KeyError, "nobody"),
        (lambda index: index.who("a > q"), minsigtree.UnknownPlaceError, "a > q"),
        (lambda index: index.query("p1", k=0), ValueError, "k=: expected"),
        (lambda index: index.query("p1", measure="best"), ValueError, "measure=: expected"),
        (lambda index: index.query("p1", within=50), ValueError, "positions=True"),
        (lambda index: index.query("p1", since="2024-03-05", until="2024-03-01"), ValueError, "since= and until="),
        (lambda index: index.query("p1", levels="town"), ValueError, "level= or weights="),
        (lambda index: index.query("p1", place=[]), ValueError, "place=: the list is empty"),
        (lambda index: index.contacts("p1", min_duration=15), ValueError, "min_duration=: expected a duration"),
        (lambda index: index.query("\ud800"), ValueError, "Unicode"),
        (lambda index: index.add(stays(1), lat="town"), ValueError, "lon="),
        (lambda index: index.compact(threads=0), ValueError, "threads="),
        (lambda index: minsigtree.build(stays(1), index.path, levels=LEVELS), FileExistsError, "force=True"),
        (lambda index: minsigtree.build(index.path / "none.csv"), FileNotFoundError, "none.csv"),
        (lambda index: minsigtree.open(index.path / "none"), FileNotFoundError, "no index"),
    ],
)
def test_an_error_is_ours_and_of_the_usual_kind(index, call, kind, words):
    with pytest.raises(minsigtree.Error) as raised:
        call(index)
    assert isinstance(raised.value, kind) and words in str(raised.value) and "--" not in str(raised.value)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    assert "p1" in index


def test_advice_names_a_keyword_that_exists(tmp_path):
    file = tmp_path / "bare.csv"
    file.write_text("ann,2024-03-04 09:00,lab\n")
    with pytest.raises(minsigtree.InvalidValueError, match="give its number, or no_header=False"):
        minsigtree.build(file, no_header=True, entity="user", time=2, levels=[3])


def test_wrong_calls_are_type_errors(index):
    for call in [
        lambda: index.query("p1", messure="dice"),
        lambda: index.query(),
        lambda: index.query(stays(1)),
        lambda: index.query(1.5),
        lambda: index.query("p1", k=[1]),
        lambda: index.expire(),
    ]:
        with pytest.raises(TypeError):
            call()


def test_a_warning_points_at_the_caller_and_as_an_error_stops_the_change(index):
    with pytest.warns(minsigtree.DataWarning, match="exclude=: the index does not know") as seen:
        index.query("p1", exclude=["nobody"])
    assert seen[0].filename == __file__
    with pytest.raises(minsigtree.DataWarning, match='missing="NA"'):
        index.add(stays(1).assign(entity="NA"))
    assert "NA" not in index


def test_damage_is_named(index):
    file = max(index.path.iterdir(), key=lambda file: file.stat().st_size)
    file.write_bytes(b"?" + file.read_bytes()[1:])
    with pytest.raises(minsigtree.DamagedError, match=file.name):
        index.verify()


def keywords_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {parameter.name for parameter in parameters if parameter.kind == parameter.KEYWORD_ONLY}


def test_no_keyword_is_dropped():
    methods = [method for name, method in inspect.getmembers(minsigtree.Index, inspect.isfunction) if name[0] != "_"]
    functions = [minsigtree.build, minsigtree.open, minsigtree.dask.build, minsigtree.dask.open, *methods]
    assert set().union(*map(keywords_of, functions)) - {"trace", "client", "shards"} == set(CONVERTERS)


def test_every_flag_of_a_build_is_a_keyword():
    flags = re.findall(r"^      --([a-z0-9-]+)", command("build", "--help").stdout, re.MULTILINE)
    # These two are `no_header=False` and `skip_bad_rows=False`.
    expected = {flag.replace("-", "_") for flag in flags} - {"header", "no_skip_bad_rows"}
    assert keywords_of(minsigtree.build) == keywords_of(minsigtree.dask.build) - {"client", "shards"} == expected


def test_a_table_refuses_what_it_cannot_look_up(visits):
    matches = minsigtree.build(visits).query("bob")
    assert matches[-1]["entity"] == "cyd" and matches[0] in matches
    with pytest.raises(TypeError, match="whole row"):
        assert "ann" in matches
    with pytest.raises(TypeError, match="to_pandas"):
        matches[["entity"]]
    with pytest.raises(IndexError, match="no row 2"):
        matches[2]


def test_odd_times_and_durations_are_refused_by_keyword(index):
    with pytest.raises(minsigtree.InvalidValueError, match="max_gap=: months"):
        index.contacts("p1", max_gap=numpy.timedelta64(1, "M"))
    with pytest.raises(minsigtree.InvalidValueError, match="since=: in UTC"):
        index.query("p1", since=datetime.fromisoformat("0001-01-01T00:00+09:00"))
    with pytest.raises(TypeError, match="since=: expected a datetime, .* of type ndarray"):
        index.query("p1", since=numpy.zeros((9, 9)))


def test_a_page_is_written_at_home_or_fails_with_our_error(index, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    explanation = index.explain("p1", "p2")
    assert explanation.to_html("~/page.html") == (tmp_path / "page.html").read_text()
    with pytest.raises(minsigtree.FileError, match="cannot write"):
        explanation.to_html("~/absent/page.html")
