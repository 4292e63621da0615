"""A sharded index reads, doubts and remembers its records as one index does."""

import warnings
import zipfile
from datetime import timedelta

import dask.dataframe
import pandas
import pytest
from samples import START, fixes

import minsigtree
import minsigtree.dask

HOURS = [START + timedelta(hours=hour) for hour in range(60)]
HISTORY = ["tz", "normalize_ids", "records_taken", "records_interpolated", "expired_before"]


def said_by(call, *given, **keywords):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        result = call(*given, **keywords)
    return result, [str(warning.message) for warning in seen if warning.category is minsigtree.DataWarning]


@pytest.fixture
def build_both(client, tmp_path):
    """Gives one index and a sharded one, and the warnings, which must be the same for both."""

    def build(records, **keywords):
        one, said = said_by(minsigtree.build, records, **keywords)
        sharded, also = said_by(minsigtree.dask.build, records, tmp_path / "ix", shards=3, client=client, **keywords)
        assert said == also and one.export().to_pylist() == sharded.export().to_pylist()
        return [one, sharded], said

    return build


def files_of(frame, folder, count=3):
    paths = [folder / f"{number}.csv" for number in range(count)]
    rows = len(frame) // count
    for number, path in enumerate(paths):
        frame[number * rows : (number + 1) * rows].to_csv(path, index=False)
    return paths


def log(**columns):
    return pandas.DataFrame({"user": ["ann", "bob"] * 30, "time": HOURS} | columns)


@pytest.mark.parametrize(
    ("frame", "keywords", "word"),
    [
        (log(room="lab", fin=[hour + timedelta(minutes=5 + hour.hour) for hour in HOURS]), {}, "end="),
        (log(room="lab", acctsessiontime=90), {}, "duration="),
        (log(room="lab", user=["ann"] * 30 + ["ANN"] * 30), {}, "normalize_ids="),
        (log(room=["lab"] * 40 + ["Lab"] * 20), {}, '"Lab"'),
        (log(room="lab", visible=[True] * 59 + [False]), {}, "where="),
        (log(lat=51.5, lon=4.5), {}, "slot="),
        (log(lat=51.5, lon=4.5, altitude=[0] * 40 + [900] * 20), {"positions": True, "slot": "2h"}, "altitude"),
        (log(room="lab", ok=[1] * 30 + [0] + [1] * 29), {"where": "ok=1", "until_next": "9h"}, "only_while="),
        (log(room="lab"), {"slot": "1d", "tz": "America/Vancouver"}, "origin="),
    ],
)
def test_a_doubt_about_several_files_is_said_once(build_both, tmp_path, frame, keywords, word):
    _, said = build_both(files_of(frame, tmp_path), **keywords)
    assert len(said) == 1 and word in said[0]


def test_the_partitions_of_a_frame_give_one_warning(client, tmp_path):
    frame = dask.dataframe.from_pandas(log(room="lab", acctsessiontime=90), npartitions=4)
    _, said = said_by(minsigtree.dask.build, frame, tmp_path / "ix", shards=2, client=client)
    assert len(said) == 1 and "acctsessiontime" in said[0]


def test_the_files_of_an_archive_are_read_apart(build_both, tmp_path):
    with zipfile.ZipFile(tmp_path / "logs.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for user, rows in log(room="lab").groupby("user"):
            archive.writestr(f"{user}/log.csv", rows.drop(columns="user").to_csv(index=False))
    indexes, said = build_both(tmp_path / "logs.zip", path_pattern="{entity}/log.csv")
    assert (set(indexes[1].export()["entity"]), said) == ({"ann", "bob"}, [])


def test_any_spelling_of_an_id_reaches_its_shard(build_both):
    names = [f"Tag{number}" for number in range(12)]
    indexes, _ = build_both(pandas.DataFrame({"user": names * 2, "time": START, "room": "lab"}), normalize_ids=True)
    for index in indexes:
        index.add(pandas.DataFrame({"user": map(str.upper, names), "time": HOURS[5], "room": "hall"}))
        assert len(index) == 12 and all(name in index for name in names)
        assert index.query(names[:4], among=["TAG5", "TAG6"], exclude=["Tag6"])["entity"] == ["tag5"] * 4
        assert (index.explain("TAG1", "Tag2").score, len(index.chain("TAG3"))) == (1, 11)
        assert index.export(["TAG7"])["entity"] == ["tag7", "tag7"]
        index.remove(names[:9])
        assert set(index.export()["entity"]) == {"tag9", "tag10", "tag11"}


def test_filled_gaps_are_counted_over_all_shards_and_changes(build_both):
    keywords = {"slot": "10m", "interpolate": "1h", "only_while": "lat<53.804", "tz": "Europe/Oslo"}
    indexes, _ = build_both(fixes(1), **keywords)
    said = [said_by(index.add, fixes(2, count=300))[1] for index in indexes]
    assert said[0] == said[1] and len(said[0]) == 1 and "interpolate=" in said[0][0]
    one, sharded = ({key: index.info()[key] for key in HISTORY} for index in indexes)
    assert one == sharded and one["records_interpolated"] > 0


def test_an_expiry_is_judged_by_all_shards_together(build_both):
    indexes, _ = build_both(pandas.DataFrame({"user": list(range(200)) * 2, "time": START, "room": "lab"}))
    stray = pandas.DataFrame({"user": ["fast"], "time": START + timedelta(days=4000), "room": "lab"})
    for index in indexes:
        with pytest.warns(minsigtree.DataWarning, match="2035-02-12"):
            index.add(stray)
        with pytest.raises(minsigtree.InvalidValueError, match="1 of 201"):
            index.expire(keep="30d")
        assert (index.expire(before=HOURS[9], dry_run=True)["entities_expired"], len(index)) == (200, 201)
        assert (index.expire(keep="30d", force=True)["entities_expired"], len(index)) == (200, 1)
        _, said = said_by(index.who, "lab", since=START)
        assert len(said) == 1 and "expired" in said[0]
