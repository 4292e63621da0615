"""Ranges, occasions and shapes take natural values as well as their texts."""

from datetime import date, datetime, time, timedelta

import geopandas
import pyarrow
import pytest
import shapely
from samples import fixes

import minsigtree


def same(*tables):
    first, *others = map(pyarrow.table, tables)
    assert len(first) > 0 and all(first.equals(other) for other in others)


def test_a_range_is_its_text_or_a_pair(index):
    hour, day = timedelta(hours=1), date(2024, 3, 4)
    same(*(index.query("p1", lag=lag) for lag in ["-2h..1h", ("-2h", "1h"), (-2 * hour, hour)]))
    same(*(index.query("p1", hours=hours) for hours in ["22:00-06:00", (time(22), time(6)), ["22-24", ("0", "6")]]))
    windows = ["..2024-03-04", (None, day), [(None, datetime(2024, 3, 4))], ["..2024-03-04"] * 2]
    same(*(index.query_all(met=met) for met in windows))
    occasions = ["2024-03-04..@a > x", ((day, None), "a > x"), (day, None, "a > x"), [("2024-03-04..", "a > x")]]
    same(*(index.who(seen=seen) for seen in occasions))
    with pytest.raises(TypeError, match="lag=: expected a text"):
        index.query("p1", lag=hour)
    with pytest.raises(minsigtree.InvalidValueError, match="tolerance=: 10m .* slot="):
        index.query("p1", tolerance="10m")


def test_an_explanation_has_the_figures_of_its_match(index):
    (row,) = pyarrow.table(index.query("p1", k=1, counts=True, chance="1d")).to_pylist()
    explanation = index.explain("p1", row["entity"], counts=True, chance="1d")
    assert explanation.slots == {key: row[f"slots_{key}"] for key in ("together", "both", "query", "entity")}
    assert explanation.chance["p"] == row["chance_p"] > 0
    assert index.explain("p1", "p2").slots is None
    assert index.query("p1", k=1, chance="300d").to_pandas()["chance_p"].isna().all()


def test_a_shape_is_anything_with_a_geo_interface(tmp_path):
    index = minsigtree.build(fixes(1), positions=True)
    box = shapely.box(-1.5, 53.8, -1.498, 53.803)
    frame = geopandas.GeoDataFrame({"built": [datetime(2024, 1, 1)]}, geometry=[box], crs=4326)
    (tmp_path / "box.wkt").write_text(box.wkt)
    same(*(index.who(area=area) for area in [box.wkt, box, [box], frame, frame.geometry, tmp_path / "box.wkt"]))
    with pytest.raises(minsigtree.InvalidValueError, match="area=: it is in the coordinates of EPSG:3857"):
        index.who(area=frame.to_crs(3857))
