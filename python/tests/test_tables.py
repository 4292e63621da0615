"""Results as files, each pair once, windows of an export, and unknown ids in a batch."""

import pickle

import pandas
import pyarrow
import pyarrow.parquet
import pytest
from samples import LEVELS, command, fixes, stays

import minsigtree
import minsigtree.dask


@pytest.fixture(params=["one", "sharded"])
def any_index(request, index, tmp_path):
    if request.param == "one":
        return index
    client = request.getfixturevalue("client")
    return minsigtree.dask.build(stays(1), tmp_path / "sharded", shards=3, client=client, levels=LEVELS)


def test_a_csv_has_the_bytes_of_the_command(tmp_path):
    index = minsigtree.build(fixes(1).round({"lat": 0}), positions=True)
    for result, arguments in [
        (index.export(positions=True), ["export", index.path, "--positions"]),
        (index.in_batches().query_all(k=2), ["query", index.path, "--all", "-k", 2, "--format", "csv"]),
        (index.contacts([]), ["contacts", index.path, "b1", "--from", "2030-01-01", "--format", "csv"]),
    ]:
        result.to_csv(tmp_path / "rows.csv")
        assert (tmp_path / "rows.csv").read_text() == command(*arguments, check=True).stdout


def test_a_formula_in_a_csv_is_guarded_unless_it_is_raw(index, tmp_path):
    rows = index.query("=1+1", k=1)
    with pytest.warns(minsigtree.DataWarning, match="1 field .* raw=True"):
        rows.to_csv(tmp_path / "guarded.csv")
    rows.to_csv(tmp_path / "raw.csv", raw=True)
    assert [pandas.read_csv(tmp_path / name)["query"][0] for name in ("guarded.csv", "raw.csv")] == ["'=1+1", "=1+1"]


def test_parquet_and_pickles_keep_types_and_nulls(any_index, tmp_path):
    rows = any_index.export(local_times=True, tz="Asia/Tokyo")
    assert None in rows["venue"]
    for result in [
        rows,
        pickle.loads(pickle.dumps(rows)),
        any_index.in_batches().export(local_times=True, tz="Asia/Tokyo"),
    ]:
        result.to_parquet(tmp_path / "rows.parquet")
        assert pyarrow.parquet.read_table(tmp_path / "rows.parquet").equals(pyarrow.table(rows))


def test_a_file_that_cannot_be_written_is_named_and_nothing_is_left(index, tmp_path):
    with pytest.raises(minsigtree.FileError, match="cannot write .*missing"):
        index.query("p1").to_parquet(tmp_path / "missing" / "rows.parquet")
    with pytest.raises(minsigtree.FileError, match="folder"):
        index.query("p1").to_csv(tmp_path)
    assert not list(tmp_path.iterdir()) and not list(tmp_path.parent.glob(".draft-*"))


def test_once_gives_the_rows_whose_entity_sorts_after_their_query(any_index):
    for ask in [any_index.contacts_all, any_index.query_all]:
        expected = [row for row in ask() if row["query"].encode() < row["entity"].encode()]
        assert expected and ask(once=True).to_pylist() == expected


def test_an_export_of_a_window_builds_the_index_of_that_window(any_index):
    window = {"since": "2024-03-03", "until": "2024-03-05 12:00"}
    copy = minsigtree.build(any_index.export(**window), levels=LEVELS)
    assert copy.query_all().to_pylist() == any_index.query_all(**window).to_pylist()


def test_unknown_ids_can_be_skipped(any_index):
    for ask in [any_index.query, any_index.contacts, any_index.chain, any_index.export]:
        with pytest.warns(minsigtree.DataWarning, match='does not know "nobody", "zed"'):
            rows = ask(["p1", "nobody", "p2", "zed"], skip_unknown=True)
        assert rows.to_pylist() == ask(["p1", "p2"]).to_pylist()
        with pytest.raises(minsigtree.UnknownEntityError, match="nobody"):
            ask(["p1", "nobody"])


def test_none_is_no_limit(index):
    assert len(index.query("p1")) < len(index.query("p1", k=None)) == len(index.query("p1", k="all"))
