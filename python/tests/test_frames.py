"""Every kind of data frame and column gives the index that the same text gives."""

import decimal
import importlib.util
import io
import struct
import uuid
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import duckdb
import geopandas
import numpy
import pandas
import polars
import pyarrow as pa
import pyarrow.compute
import pyarrow.dataset
import pytest
from samples import LEVELS, stays

import minsigtree

NOON = datetime(2024, 7, 1, 12, tzinfo=timezone.utc)
NAIVE_NOON = NOON.replace(tzinfo=None)


def exported(records, **keywords):
    return minsigtree.build(records, **keywords).export().to_pylist()


def one_row(**columns):
    return pa.table({"user": ["ann"], "time": [NOON], "room": ["lab"]} | columns)


KINDS = {
    "pandas": lambda table: table.to_pandas(),
    "categories": lambda table: table.to_pandas().astype({"entity": "category", "venue": "category"}),
    "objects": lambda table: table.to_pandas().astype(object),
    "arrow-backed pandas": lambda table: table.to_pandas(types_mapper=pandas.ArrowDtype),
    "ids and times in the index": lambda table: table.to_pandas().set_index(["entity", "start"]),
    "polars": polars.from_arrow,
    "lazy polars": lambda table: polars.from_arrow(table).lazy(),
    "polars categories": lambda table: polars.from_arrow(table).with_columns(
        polars.col("town").cast(polars.Categorical)
    ),
    "polars with odd columns": lambda table: polars.from_arrow(table).with_columns(
        unused=None, nested=polars.struct(none=None), wide=polars.lit(1, polars.Int128)
    ),
    "duckdb": duckdb.from_arrow,
    "small batches": lambda table: table.to_reader(max_chunksize=7),
    "slices": lambda table: pa.concat_tables([table.slice(301), table.slice(0, 0), table.slice(0, 301)]),
    "data set": pyarrow.dataset.dataset,
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_frame_gives_what_its_csv_gives(kind, tmp_path):
    frame = stays(2)
    frame.to_csv(tmp_path / "stays.csv", index=False)
    records = KINDS[kind](pa.Table.from_pandas(frame))
    assert exported(records, levels=LEVELS) == exported(tmp_path / "stays.csv", levels=LEVELS)


def test_pandas_needs_no_pyarrow(monkeypatch):
    index = minsigtree.build(stays(3), levels=LEVELS)
    expected = index.contacts_all().to_pandas()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    without = minsigtree.build(stays(3), levels=LEVELS)
    assert without.export().to_pylist() == index.export().to_pylist()
    pandas.testing.assert_frame_equal(without.contacts_all().to_pandas(), expected)


@pytest.mark.parametrize(
    ("ids", "text"),
    [
        (pa.array(["a long text that is not inline"], pa.string_view()), "a long text that is not inline"),
        (pa.array([" ann "], pa.large_string()), "ann"),
        (pa.array(["x", "ann"]).dictionary_encode().slice(1), "ann"),
        (pyarrow.compute.run_end_encode(pa.array(["x", "x", "ann"])).slice(2), "ann"),
        (pa.array([2**64 - 1], pa.uint64()), "18446744073709551615"),
        (pa.array([-7], pa.int8()), "-7"),
        (pa.array([7.0]), "7"),
        (pa.array([0.1], pa.float32()), "0.1"),
        (pa.array(numpy.array([2.5], numpy.float16)), "2.5"),
        (pa.array([decimal.Decimal("12.00")], pa.decimal128(9, 2)), "12"),
        (pa.array([decimal.Decimal("-0.05")], pa.decimal256(50, 2)), "-0.05"),
        (pa.array([decimal.Decimal("1200")], pa.decimal128(9, -2)), "1200"),
        (pa.array([True]), "true"),
        (pa.array([b"ann"]), "ann"),
        (pa.array([b"\x20\x00\xff"], pa.binary(3)), "2000ff"),
        (pa.array([uuid.UUID(int=1).bytes], pa.uuid()), str(uuid.UUID(int=1))),
    ],
)
def test_an_id_of_any_type_is_its_text(ids, text):
    assert exported(one_row(user=ids))[0]["entity"] == text


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_only_a_time_without_a_zone_takes_tz(unit):
    def start(zone):
        times = pa.array([NOON], pa.timestamp(unit, "UTC")).cast(pa.timestamp(unit, zone))
        return exported(one_row(time=times), tz="Europe/Paris")[0]["start"]

    assert start("Asia/Tokyo") == NOON
    assert start(None) == NOON - timedelta(hours=2)


@pytest.mark.parametrize("day", [pa.date32(), pa.date64()])
@pytest.mark.parametrize("clock", [pa.time32("s"), pa.time64("ns")])
def test_a_date_and_a_time_of_day_are_joined(day, clock):
    table = one_row(day=pa.array([None, date(2024, 7, 1)], day)[1:], clock=pa.array([None, time(12)], clock)[1:])
    assert exported(table, time=["day", "clock"])[0]["start"] == NOON


def test_objects_keep_their_own_zones():
    times = [NAIVE_NOON, NOON.astimezone(ZoneInfo("Asia/Tokyo")), "2024-07-01T12:00Z", date(2024, 7, 1)]
    frame = pandas.DataFrame(
        {"user": ["a", 2, 3.0, "d"], "time": times, "room": "lab", "unread": [{}, 1, "x", object()]}
    )
    rows = exported(frame, tz="+02:00")
    assert [(row["entity"], row["start"].hour) for row in rows] == [("2", 12), ("3", 12), ("a", 10), ("d", 22)]


def test_periods_and_an_unnamed_index_of_times():
    frame = pandas.DataFrame({"user": ["ann"], "room": ["lab"]}, index=pandas.PeriodIndex([NAIVE_NOON], freq="h"))
    assert exported(frame)[0]["start"] == NOON


def test_nan_is_no_value():
    assert exported(one_row(end=[float("nan")], desk=[float("nan")]), levels=["room", "desk"]) == [
        {"entity": "ann", "start": NOON, "end": NOON + timedelta(hours=1), "room": "lab", "desk": None}
    ]


def test_a_null_struct_hides_its_fields():
    place = pa.StructArray.from_arrays([pa.array(["hidden"])], ["desk"], mask=pa.array([True]))
    assert exported(one_row(place=place), levels=["room", "place.desk"])[0]["place.desk"] is None


@pytest.mark.parametrize("encoding", [None, "WKB", "geoarrow", "separate"])
def test_points_are_read_in_their_system(encoding):
    def points(system):
        frame = geopandas.GeoDataFrame(
            {"user": ["ann"], "time": [NOON]}, geometry=geopandas.points_from_xy([-1.5], [53.8]), crs=system
        )
        if encoding is None:
            return frame
        return frame.to_arrow(
            geometry_encoding="WKB" if encoding == "WKB" else "geoarrow", interleaved=encoding != "separate"
        )

    row = minsigtree.build(points(4326), positions=True).export(positions=True)[0]
    assert (row["lon"], row["lat"]) == (-1.5, 53.8)
    with pytest.raises(ValueError, match="grid="):
        minsigtree.build(points(27700))


def test_plain_wkb_is_a_point():
    table = pa.table({"user": ["ann"], "time": [NOON], "geometry": [struct.pack("<BIdd", 1, 1, -1.5, 53.8)]})
    assert minsigtree.build(table, positions=True).export(positions=True)[0]["lat"] == 53.8


def test_a_bad_row_is_named_across_batches():
    table = pa.table({"user": ["a"] * 500, "time": ["2024-07-01"] * 499 + ["soon"], "room": ["lab"] * 500})
    with pytest.raises(minsigtree.BadRowError, match="row 500.*skip_bad_rows=True") as raised:
        minsigtree.build(table.to_reader(max_chunksize=64))
    assert (raised.value.line, raised.value.column, raised.value.value) == (500, "time", "soon")


@pytest.mark.parametrize(("column", "holds"), [([[1]], "lists"), ([timedelta(1)], "durations")])
def test_a_compound_column_is_refused_only_if_it_is_read(column, holds):
    assert len(exported(one_row(other=column), no_end=True)) == 1
    with pytest.raises(ValueError, match=holds):
        minsigtree.build(one_row(other=column), end="other")


def test_a_stream_that_fails_changes_nothing():
    def batches():
        yield from one_row(user=["bob"]).to_batches()
        raise RuntimeError("the line dropped")

    index = minsigtree.build(one_row())
    with pytest.raises(minsigtree.Error, match="the line dropped"):
        index.add(pa.RecordBatchReader.from_batches(one_row().schema, batches()))
    assert "bob" not in index


def test_an_empty_frame_makes_no_index_and_adds_nothing():
    with pytest.raises(ValueError, match="no records in the data frame"):
        minsigtree.build(one_row().slice(0, 0))
    index = minsigtree.build(one_row())
    index.add(one_row().to_pandas().iloc[:0])
    assert len(index) == 1


def test_short_floats_as_times_are_warned_of():
    with pytest.warns(minsigtree.DataWarning, match="rounded"):
        minsigtree.build(one_row(time=pa.array([1.7e9], pa.float32())))


@pytest.mark.parametrize("records", [{"user": ["ann"]}, [("ann", NOON, "lab")], 7, None])
def test_other_things_are_not_records(records):
    with pytest.raises(TypeError, match="data frame"):
        minsigtree.build(records)


@pytest.mark.parametrize(
    ("records", "words"),
    [
        (io.StringIO("user,time,room"), "open file"),
        (pandas.Series(["ann"]), "single column"),
        (polars.Series(["ann"]), "single column"),
    ],
)
def test_near_misses_of_records_are_named(records, words):
    with pytest.raises(TypeError, match=words):
        minsigtree.build(records)


def test_urls_and_wildcards_are_named(visits):
    with pytest.raises(minsigtree.InvalidValueError, match="is a URL"):
        minsigtree.build(visits, "s3://bucket/index")
    with pytest.raises(minsigtree.NotFoundError, match="glob.glob"):
        minsigtree.build("visits-*.csv")


@pytest.mark.parametrize(
    "times",
    [[date(2024, 7, 1), NAIVE_NOON], pandas.PeriodIndex(["2024-07-01 00:00", "2024-07-01 12:00"], freq="h")],
    ids=["dates and times", "periods"],
)
def test_categories_of_times_keep_their_hours(times):
    frame = pandas.DataFrame({"user": ["ann", "bob"], "time": pandas.Categorical(times), "room": "lab"})
    assert [row["start"] for row in exported(frame)] == [NOON.replace(hour=0), NOON]


def test_mixed_objects_have_the_texts_of_typed_columns():
    ids = [numpy.float32(1), decimal.Decimal("1E+2"), b"ann", "bob", b"\xff\x00", numpy.True_]
    frame = pandas.DataFrame({"user": pandas.Series(ids, dtype=object), "time": NOON, "room": "lab"})
    assert [row["entity"] for row in exported(frame)] == ["1", "100", "ann", "bob", "ff00", "true"]


@pytest.mark.filterwarnings("ignore:.*lost digits:minsigtree.DataWarning")
@pytest.mark.parametrize(
    ("value", "text"),
    [
        (decimal.Decimal("12.00"), "12"),
        (decimal.Decimal("1.50"), "1.50"),
        (7.0, "7"),
        (1e-5, "0.00001"),
        (1e20, "1E+20"),
        (float(2**53), "9.007199254740992E+15"),
        (numpy.float32(0.1), "0.1"),
        (numpy.float32(2**24 + 2), "1.6777218E+07"),
        (True, "true"),
        (b"ann", "ann"),
    ],
)
def test_an_object_and_a_typed_value_are_one_id(value, text):
    objects = polars.Series("user", [value], dtype=polars.Object)
    for frame in [
        one_row(user=[value]),
        one_row().to_pandas().assign(user=pandas.Series([value], dtype=object)),
        polars.from_arrow(one_row()).with_columns(objects),
    ]:
        assert exported(frame)[0]["entity"] == text


def test_short_floats_keep_their_digits_without_pyarrow(monkeypatch):
    frame = one_row(user=numpy.array([0.1], numpy.float32)).to_pandas()
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert exported(frame)[0]["entity"] == "0.1"


@pytest.mark.parametrize(
    ("kind", "text"), [("uhugeint", str(2**128 - 1)), ("hugeint", str(-(2**127))), ("bignum", "9" * 50), ("bit", "101")]
)
def test_duckdbs_own_types_are_their_text(kind, text):
    value = f"'{text}'::{kind}"
    relation = duckdb.sql(f"""select {value} as "a ""user", '2024-07-01' as day, {{'room': {value}}} as place""")
    (row,) = exported(relation, entity='a "user', time="day", levels="place.room")
    assert (row["entity"], row["place.room"]) == (text, text)


@pytest.mark.parametrize("kind", ["timestamp", "timestamptz", "date"])
def test_an_infinite_end_is_called_so_and_can_be_missing(kind):
    relation = duckdb.sql(f"""select 'ann' as id, '2024-07-01' as start, 'infinity'::{kind} as "end", 'lab' as room""")
    with pytest.raises(minsigtree.InvalidValueError, match='"infinity"'):
        exported(relation, end="end")
    assert exported(relation, end="end", missing="infinity") == exported(relation.select("id, start, room"))


def test_a_time_of_day_from_duckdb_keeps_its_offset():
    relation = duckdb.sql("select 'ann' as id, date '2024-07-01' as day, timetz '14:00:00+02' as clock, 'lab' as room")
    assert exported(relation, entity="id", time=["day", "clock"])[0]["start"] == NOON


@pytest.mark.parametrize("value", [["lab", "hall"], numpy.array(["lab"]), {"name": "lab"}])
def test_collections_in_pandas_are_refused_only_if_they_are_read(value, visits):
    frame = visits.assign(rooms=pandas.Series(["lab", value, None, None], dtype=object))
    assert exported(frame, levels="room") == exported(visits)
    with pytest.raises(minsigtree.InvalidValueError, match='"rooms" holds lists'):
        minsigtree.build(frame, levels="rooms")


@pytest.mark.parametrize(
    "id", [decimal.Decimal(7), decimal.Decimal("7.00"), numpy.float32(7), pa.scalar("7"), pa.scalar(7)]
)
def test_a_value_from_a_column_of_ids_is_found(id):
    index = minsigtree.build(one_row(user=[7]))
    assert id in index and index.export(id)["entity"] == ["7"]


@pytest.mark.parametrize("id", [float(2**53 + 1), numpy.float32(2**24 + 1)])
def test_a_float_that_has_lost_a_digit_finds_nobody(id):
    index = minsigtree.build(one_row(user=[int(id)]))
    assert int(id) in index and id not in index


def test_the_first_float_that_stands_for_two_ids_is_warned_of():
    with pytest.warns(minsigtree.DataWarning, match="lost digits"):
        minsigtree.build(one_row(user=numpy.array([2**24 + 1], numpy.float32)))


def test_a_single_column_is_no_data_frame():
    with pytest.raises(TypeError, match="single column"):
        minsigtree.build(one_row()["user"])
