"""Frames are read by what they hold, whole or not at all, and `inspect` and `expire` say what they find."""

import copy
import importlib.util
import json
import pickle
import uuid
import zoneinfo
from datetime import datetime, timedelta, timezone

import duckdb
import geopandas
import pandas
import polars
import pyarrow as pa
import pytest
from samples import command

import minsigtree
from minsigtree import _duckdb, _zones

NOON = datetime(2024, 7, 1, 12, tzinfo=timezone.utc)
MANY_ROWS = "select 'e' || i as id, timestamp '2024-07-01' as time, 'lab' as room from range({}) t(i)"


def one_row(**columns):
    return pa.table({"user": ["ann"], "time": [NOON], "room": ["lab"]} | columns)


@pytest.fixture(params=["with PyArrow", "without PyArrow"])
def either_way(request, monkeypatch):
    if request.param == "without PyArrow":
        find = importlib.util.find_spec
        monkeypatch.setattr(importlib.util, "find_spec", lambda name: None if name == "pyarrow" else find(name))


def test_an_inspection_has_the_facts_of_the_command_and_speaks_of_keywords(visits, tmp_path):
    visits.rename(columns={"end": "fin"}).to_csv(tmp_path / "visits.csv", index=False)
    printed = json.loads(command("inspect", tmp_path / "visits.csv", "--format", "json", check=True).stdout)
    seen = minsigtree.inspect(tmp_path / "visits.csv")
    assert {key for key in printed if seen[key] != printed[key]} == {"settings", "warnings", "advice"}
    assert (seen["median_gap_seconds"], seen["unused_columns"]) == (3 * 3600, ["fin"])
    assert "end=" in seen["warnings"][0] and "--" not in repr(seen)
    for twin in (copy.deepcopy(seen), pickle.loads(pickle.dumps(seen))):
        assert (twin, repr(twin)) == (seen, repr(seen))


def test_an_inspection_lists_the_columns_where_a_build_would_stop(visits):
    seen = minsigtree.inspect(visits.rename(columns={"user": "wer"}))
    assert seen["columns"] == ["wer", "start", "end", "room"] and "entity=" in seen["error"]


def test_an_expiry_says_what_it_does_and_is_guarded():
    times = [NOON] * 200 + [NOON + timedelta(days=4000)]
    index = minsigtree.build(pandas.DataFrame({"user": range(201), "time": times, "room": "lab"}), entity="user")
    with pytest.raises(minsigtree.InvalidValueError, match="before=.*force="):
        index.expire(keep="30d")
    outcome = {"before": "2024-07-02T00:00:00Z", "entities_expired": 200, "entities": 1}
    assert (index.expire(before="2024-07-02", dry_run=True), len(index)) == (outcome | {"dry_run": True}, 201)
    assert (index.expire(before="2024-07-02"), len(index)) == (outcome | {"dry_run": False}, 1)
    with pytest.warns(minsigtree.DataWarning, match="expired"):
        index.who("lab", until="2024-07-02")


def test_every_id_that_is_asked_about_is_folded(visits):
    index = minsigtree.build(visits, normalize_ids=True)
    assert "ANN" in index and index.query("Bob", among=["ANN", "Cyd"], exclude="CYD")["entity"] == ["ann"]
    assert index.explain("ANN", "Bob").score == index.explain("ann", "bob").score > 0
    index.remove("BOB")
    assert index.export(["ANN"])["entity"] == ["ann"] and len(index) == 2


def test_an_id_may_be_in_several_columns():
    assert minsigtree.build(one_row(tag=[7]), entity=["user", "tag"]).export()["entity"] == ["ann/7"]


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("kind", [pa.table, pa.Table.to_pandas, polars.from_arrow, duckdb.from_arrow])
def test_a_typed_duration_is_read_in_its_unit(kind, unit, either_way):
    frame = kind(one_row(stay=pa.array([timedelta(hours=26)], pa.duration(unit))))
    assert minsigtree.build(frame, duration="stay").export()["end"] == [NOON + timedelta(hours=26)]
    with pytest.warns(minsigtree.DataWarning, match='duration="stay"'):
        minsigtree.build(frame)


def test_the_active_geometry_gives_the_place(either_way):
    home, seen = (geopandas.points_from_xy([x], [700], crs=32631) for x in (100, 900))
    frame = geopandas.GeoDataFrame({"user": ["ann"], "time": [NOON], "geometry": home, "seen": seen})
    assert minsigtree.build(frame, grid=10).export()["grid_10"] == ["x10y70"]
    assert minsigtree.build(frame.set_geometry("seen"), grid=10).export()["grid_10"] == ["x90y70"]


def test_extension_types_keep_their_meaning():
    tag = uuid.UUID(int=0xAB << 100)
    tags = pa.DictionaryArray.from_arrays([0], pa.array([tag.bytes], pa.uuid()))
    flags = pa.ExtensionArray.from_storage(pa.bool8(), pa.array([1], pa.int8()))
    assert minsigtree.build(one_row(user=tags, ok=flags), where="ok=true").export()["entity"] == [str(tag)]


def test_a_null_row_of_a_stream_of_structs_is_no_record():
    columns = [pa.array(["ann", "ghost"]), pa.array([NOON, NOON]), pa.array(["lab", "lab"])]
    rows = pa.StructArray.from_arrays(columns, ["user", "time", "room"], mask=pa.array([False, True]))
    with pytest.warns(minsigtree.DataWarning, match="row 2"):
        assert minsigtree.build(pa.chunked_array([rows]), skip_bad_rows=True).export()["entity"] == ["ann"]


def test_unused_nested_columns_of_polars_do_no_harm():
    nested = {
        "map": pa.array([[("key", None)]] * 3, pa.map_(pa.string(), pa.null())),
        "struct": pa.array([{"a": 1, "b": None}, None, None], pa.struct([("a", pa.int8()), ("b", pa.null())])),
    }
    frame = polars.from_arrow(pa.table({"user": ["a", "b", "c"], "time": [NOON] * 3, "room": ["lab"] * 3} | nested))
    assert minsigtree.build(frame.slice(1)).export()["entity"] == ["b", "c"]


@pytest.fixture(params=["as installed", "as version 1"])
def connection(request, monkeypatch):
    if request.param == "as version 1":
        monkeypatch.setattr(duckdb, "__version__", "1.5.0")
    with duckdb.connect() as connection:
        yield connection


def test_a_relation_is_read_from_its_first_row(connection):
    relation = connection.sql(MANY_ROWS.format(5000))
    if hasattr(relation, "fetchone"):
        relation.fetchone()
    index = minsigtree.build(relation, entity="id")
    index.add(relation.limit(0))
    assert len(index) == 5000


def test_a_part_of_a_relation_is_never_committed(connection, visits, monkeypatch):
    index, streams_of = minsigtree.build(visits), _duckdb.streams_of

    def disturbed(relation):
        def batches(reader):
            for batch in reader:
                yield batch
                connection.sql("select 1").fetchall()

        for stream in streams_of(relation):
            reader = pa.RecordBatchReader.from_stream(stream)
            yield pa.RecordBatchReader.from_batches(reader.schema, batches(reader))

    monkeypatch.setattr(_duckdb, "streams_of", disturbed)
    with pytest.raises(minsigtree.Error):
        index.add(connection.sql(MANY_ROWS.format(3_000_000)), entity="id", time="time", no_end=True)
    assert len(index) == 3


def test_local_times_need_no_database_of_zones(monkeypatch):
    def unknown(name):
        raise zoneinfo.ZoneInfoNotFoundError(name)

    monkeypatch.setattr(_zones, "ZoneInfo", unknown)
    table = minsigtree.build(one_row(), tz="Europe/Paris").who("lab", local_times=True)
    assert table["start"][0].isoformat() == "2024-07-01T14:00:00+02:00" and "14:00" in repr(table)
    with pytest.warns(minsigtree.DataWarning, match="tzdata"):
        assert table.to_pandas()["start"][0] == NOON


def test_polars_takes_an_offset_that_is_no_whole_hour():
    index = minsigtree.build(one_row(), tz="+05:30")
    assert index.who("lab", local_times=True).to_polars()["start"][0].isoformat() == "2024-07-01T17:30:00+05:30"
    with pytest.warns(minsigtree.DataWarning, match="UTC"):
        assert index.who("lab", local_times=True, tz="+01:07").to_polars()["start"][0] == NOON
