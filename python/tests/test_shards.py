"""A sharded index gives the answers, the warnings and the errors of one index."""

import pickle
import warnings

import dask.dataframe
import pandas
import pyarrow
import pytest
from distributed import Client
from samples import LEVELS, START, fixes, stays

import minsigtree
import minsigtree.dask
from minsigtree.dask import _asking

SIZES = {"segments", "bytes", "trace_bytes", "tree_bytes", "postings_bytes", "positions_bytes"}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(_asking, "BATCH", 16)
    monkeypatch.setattr(_asking, "_SOURCES_IN_A_TASK", 4)
    monkeypatch.setattr(_asking, "_RECORDS_IN_A_STRETCH", 300)


@pytest.fixture
def both(client, tmp_path):
    """Builds one index and a sharded one. The sharded one gets a pandas frame in partitions of so many rows."""

    def build(records, shards=3, rows=None, **keywords):
        split = records if rows is None else dask.dataframe.from_pandas(records, chunksize=rows)
        sharded = minsigtree.dask.build(
            split, tmp_path / "sharded", shards=shards, client=client, force=True, **keywords
        )
        return minsigtree.build(records, **keywords), sharded

    return build


def same(indexes, question):
    one, sharded = (pyarrow.table(question(index)) for index in indexes)
    assert len(one) > 0 and one.equals(sharded)


def write(folder, *texts):
    paths = [folder / f"{number}.csv" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    return paths


def test_every_question(both):
    indexes = both(stays(1), levels=LEVELS, rows=150)
    few = [f"p{number}" for number in range(20)]
    for measure in ["adm", "sri", "crowd"]:
        same(indexes, lambda index, measure=measure: index.query_all(k=3, measure=measure))
    same(
        indexes,
        lambda index: index.query(
            ["p2", " Zoë", "p2", *few], k="all", measure="crowd", among=few[5:], not_place="a > x"
        ),
    )
    same(indexes, lambda index: index.query(trace=stays(2, count=30), measure="crowd", exclude=few, place="b"))
    same(
        indexes,
        lambda index: index.contacts_all(
            level="town", max_gap="2h", since="2024-03-03", local_times=True, tz="Asia/Tokyo"
        ),
    )
    same(indexes, lambda index: index.chain(["p1", "007"], depth="all", exclude=["p3"], min_duration="2h"))
    same(indexes, lambda index: index.chain("p1", level="town"))
    same(indexes, lambda index: index.who(["a > x", "b"]))
    same(indexes, lambda index: index.export())
    same(indexes, lambda index: index.export(["p9", "p1"]))
    same(indexes, lambda index: index.in_batches().query_all())
    same(indexes, lambda index: index.explain("p1", "p2", measure="crowd").levels)
    one, sharded = indexes
    assert (
        sharded.explain("p1", "p4").to_html().replace("<bdi>sharded</bdi>, with ", "")
        == one.explain("p1", "p4").to_html()
    )
    assert {key for key, value in one.info().items() if sharded.info()[key] != value} <= SIZES
    assert ("p1" in sharded, "q" in sharded, len(pickle.loads(pickle.dumps(sharded)))) == (True, False, len(one))
    assert sharded.query([]).columns == one.query([]).columns


def test_groups_and_convoys(both, tmp_path):
    indexes = both(stays(1), levels=LEVELS)
    same(indexes, lambda index: index.groups(min_size=1, exclude=["p3"], not_place="a > x"))
    same(indexes, lambda index: index.in_batches().groups(["p1", "007"], level="town", max_size=9))
    same(indexes, lambda index: index.convoys(level="town", min_size=2, min_duration="2h"))
    one, sharded = indexes
    assert len(one.groups([])) == len(sharded.groups([])) == 0
    for name, least in [("some", 2), ("none", 99)]:
        written = pandas.read_parquet(sharded.into_parquet(tmp_path / name).groups(min_size=least))
        assert written["entity"].tolist() == one.groups(min_size=least)["entity"]
    for index in indexes:
        with pytest.raises(minsigtree.InvalidValueError, match="max_size=: expected no less"):
            index.convoys(min_duration="1h", max_size=2)


def test_companions(both, tmp_path):
    indexes = both(stays(1), levels=LEVELS)
    seen = ["..2024-03-04@a > x", "2024-03-04..@b"]
    same(indexes, lambda index: index.query_all(k=3, measure="routine", counts=True, chance="6h", days="Fri-Mon"))
    same(indexes, lambda index: index.query(["p1", "p2"], measure="crowd", tolerance="2h", by="2d", hours="20-08"))
    same(indexes, lambda index: index.contacts_all(since="2024-03-04", met=["..2024-03-04"], seen=seen, at_least=2))
    same(indexes, lambda index: index.chain("p1", lag="-1h..3h", depth=3))
    same(indexes, lambda index: index.groups(seen=seen[1], hours="08-20", level="town"))
    same(indexes, lambda index: index.who(seen=seen))
    one, sharded = indexes
    assert sharded.explain("p1", "p4", chance="1d").chance == one.explain("p1", "p4", chance="1d").chance
    written = pandas.read_parquet(sharded.into_parquet(tmp_path / "weeks").query_all(by="2d"))
    assert written["entity"].tolist() == one.query_all(by="2d")["entity"]


def test_a_file_of_shapes_is_read_by_the_client(both, tmp_path, monkeypatch):
    indexes = both(fixes(1), positions=True, slot="10m")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "buoy.wkt").write_text("POINT(-1.498 53.802)")
    same(indexes, lambda index: index.contacts_all(within=200, not_area="buoy.wkt", radius=90, coordinates=True))
    same(indexes, lambda index: index.groups(within=200, seen="..2024-03-02@buoy.wkt", radius=40, coordinates=True))


def test_an_area_is_held_against_the_positions_of_all_shards(both):
    far = [(f"far{number}", "2024-03-04", 50_000 + number, 10) for number in range(20)]
    records = pandas.DataFrame([("ann", "2024-03-04", 10, 10), *far], columns=["id", "time", "x", "y"])
    indexes = both(records, entity="id", grid=100, positions=True)
    same(indexes, lambda index: index.who(area="POLYGON((0 0,50 0,50 50,0 50,0 0))"))


def test_distances_with_more_shards_than_entities(both):
    indexes = both(fixes(1), shards=20, rows=400, positions=True, slot="10m", interpolate="1h")
    same(indexes, lambda index: index.query_all(within=100, measure="crowd"))
    same(indexes, lambda index: index.contacts_all(within=100))
    same(indexes, lambda index: index.groups(within=100))
    same(indexes, lambda index: index.chain("b1", within=20, depth=3))
    same(indexes, lambda index: index.export(positions=True))
    same(indexes, lambda index: index.explain("b1", "b2", within=200).meetings)


@pytest.mark.filterwarnings("ignore:until_next= sees only the records of this command")
def test_every_change(both):
    indexes = both(stays(1), levels=LEVELS, until_next="3h")
    for change in [
        lambda index: index.add(stays(2, entities=60)),
        lambda index: index.add(stays(3, count=9), replace=True),
        lambda index: index.remove(["p1", "Zoë"]),
        lambda index: index.expire(keep="150h"),
        lambda index: index.expire(before=START + pandas.Timedelta(days=7)),
        lambda index: index.compact(),
    ]:
        for index in indexes:
            change(index)
        same(indexes, lambda index: index.export())
        assert len(indexes[0]) == len(indexes[1])
    indexes[1].verify()
    assert len(list(indexes[1].path.glob("data-*"))) == 1


def test_workers_write_parquet(both, tmp_path):
    one, sharded = both(stays(1), levels=LEVELS)
    folder = sharded.into_parquet(tmp_path / "contacts").contacts_all()
    assert len(list(folder.iterdir())) > 1
    pandas.testing.assert_frame_equal(pandas.read_parquet(folder), one.contacts_all().to_pandas())
    with pytest.raises(FileExistsError):
        sharded.into_parquet(folder).query_all()


def test_a_place_that_one_shard_knows_is_known(both):
    frame = pandas.concat([stays(1), stays(1, count=1).assign(town="c > d")])
    indexes = both(frame, levels=LEVELS)
    same(indexes, lambda index: index.who("c > d"))
    for index in indexes:
        with pytest.raises(minsigtree.UnknownPlaceError):
            index.who("e")
        with pytest.raises(KeyError, match='"Zoe"; did you mean "Zoë"'):
            index.query(["p1", "Zoe", "nobody"])
        with pytest.warns(minsigtree.DataWarning, match='among=: the index does not know "nobody"$'):
            index.query("p1", among=["p2", "p3", "p4", "nobody"])


def frame_of(times, **columns):
    return pandas.DataFrame({"user": range(len(times)), "time": times} | (columns or {"room": "lab"}))


@pytest.mark.parametrize(
    ("frame", "keywords"),
    [
        (frame_of(["01/02/2024", "03/04/2024", "25/04/2024"]), {}),
        (frame_of([2024010112, 1700000099, 2024010113]), {}),
        (frame_of(["2024-01-01"] * 2, x=["1,5", "715.851"], y=["2", "3"]), {"x": "x", "y": "y", "grid": 100}),
    ],
    ids=["day first", "epoch or digits", "decimal comma"],
)
def test_any_partition_settles_for_the_whole_frame(both, frame, keywords):
    same(both(frame, rows=1, **keywords), lambda index: index.export())


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["25/04/2024", "04/25/2024"], "partition 1 .* row 1.*month"),
        (["01/02/2024", "03/04/2024"], "no row shows"),
        ([1700000099, 1700000099000], "partition 1 .* milliseconds"),
    ],
)
def test_partitions_that_disagree_are_refused(both, times, words):
    with pytest.raises(minsigtree.BadRowError, match=words):
        both(frame_of(times), rows=1)


def test_files_go_by_those_before_them_and_warn_as_for_one_index(client, tmp_path):
    paths = write(
        tmp_path,
        "user,time,room\na,25/04/2024,lab\nb,soon,lab\n",
        "",
        "user,time,end,room\nc,01/02/2024,03/02/2024,lab\n",
        "user,time,room\nNA,2024-02-01,lab\nd,later,lab\n",
    )
    later = tmp_path / "later.csv"
    later.write_text("user,time,room\ne,05/06/2024,lab\n")
    indexes, said = [], []
    for build in [
        minsigtree.build,
        lambda *given, **keywords: minsigtree.dask.build(*given, client=client, **keywords),
    ]:
        with warnings.catch_warnings(record=True) as seen:
            warnings.simplefilter("always")
            indexes.append(build(paths, tmp_path / f"index{len(indexes)}", skip_bad_rows=True))
            indexes[-1].add(later)
        said.append([str(warning.message) for warning in seen if warning.category is minsigtree.DataWarning])
    same(indexes, lambda index: index.export())
    assert said[0] == said[1] and len(said[0]) >= 5


def test_a_bad_row_has_its_file_and_line_and_spoils_nothing(both, client, tmp_path):
    indexes = both(stays(1), levels=LEVELS)
    sharded, header = indexes[1], "entity,start,end,town,venue\n"
    paths = write(tmp_path, header + "q,2024-01-01,,a,x\n", header + "q,2024-01-01,,a,x\nq,soon,,a,x\n")
    before = sorted(sharded.path.iterdir())
    for fail in [
        lambda: sharded.add(paths),
        lambda: minsigtree.dask.build(paths, sharded.path, client=client, levels=LEVELS, force=True),
        lambda: minsigtree.dask.build(paths, tmp_path / "new", client=client, levels=LEVELS),
    ]:
        with pytest.raises(minsigtree.BadRowError) as raised:
            fail()
        assert (raised.value.file, raised.value.line) == (str(paths[1]), 3)
    same(indexes, lambda index: index.export())
    assert sorted(sharded.path.iterdir()) == before and not (tmp_path / "new").exists()


def test_other_folders_are_never_replaced(both, client, tmp_path):
    one, sharded = both(stays(1), levels=LEVELS)
    with pytest.raises(FileExistsError, match="force=True"):
        minsigtree.dask.build(stays(1), sharded.path, client=client, levels=LEVELS)
    with pytest.raises(FileExistsError, match="not a sharded index"):
        minsigtree.dask.build(stays(1), one.path, client=client, levels=LEVELS, force=True)
    with pytest.raises(FileNotFoundError, match="minsigtree.dask.open"):
        minsigtree.open(sharded.path)
    with pytest.raises(FileNotFoundError, match="minsigtree.open"):
        minsigtree.dask.open(one.path, client=client)


def test_a_failed_build_keeps_a_folder_that_was_there(client, tmp_path):
    with pytest.raises(minsigtree.InvalidValueError, match="no column"):
        minsigtree.dask.build(stays(1), tmp_path, client=client, levels=["absent"])
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["SHARDS", "data-" + "0" * 32])
def test_a_name_like_ours_does_not_make_a_folder_ours(name, client, tmp_path):
    (tmp_path / name).write_text("mine")
    with pytest.raises(minsigtree.ExistsError, match="not a sharded index"):
        minsigtree.dask.build(stays(1), tmp_path, client=client, levels=LEVELS, force=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_parquet_goes_where_a_link_points(both, tmp_path):
    one, sharded = both(stays(1), levels=LEVELS)
    (tmp_path / "real").mkdir()
    (tmp_path / "link").symlink_to("real")
    sharded.into_parquet(tmp_path / "link").export()
    assert len(pandas.read_parquet(tmp_path / "real")) == len(one.export())


def test_a_stream_can_be_read_after_a_change(both):
    one, sharded = both(stays(1), levels=LEVELS)
    stream = sharded.in_batches().export()
    for index in (one, sharded):
        index.remove("p1")
    assert pyarrow.table(stream).equals(pyarrow.table(one.export()))


def test_a_wrong_or_closed_client_is_named(both, client):
    _, sharded = both(stays(1), levels=LEVELS)
    with pytest.raises(TypeError, match="client=: expected a distributed.Client, got LocalCluster"):
        minsigtree.dask.open(sharded.path, client=client.cluster)
    with Client(client.cluster, set_as_default=False) as other:
        reopened = minsigtree.dask.open(sharded.path, client=other)
    with pytest.raises(minsigtree.InvalidValueError, match="has been closed"):
        reopened.query("p1")
