import csv
import io
import re

import numpy as np
import pytest

import dmg_dist
from dmg_dist.circuits.named_dopants import zz
from dmg_dist.job.quantities import QUANTITIES
from dmg_dist.views import plot
from dmg_dist.views.formats import as_csv, as_dataset
from dmg_dist.views.tables import as_table
from dmg_dist.views.wording import with_error
from tests.reference import predicted
from tests.runtime.jobs import rows_in

# pyparsing's deprecations, which an old matplotlib meets, are UserWarnings that users never see.
pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning", "error::UserWarning", "ignore::DeprecationWarning"
)
AWKWARD = "=<b>$a_$&"


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures")
    np.save(folder / f"{AWKWARD}.npy", zz(0.7).matrix)
    sweeps = [
        {"t": [0, 2, 8, 90], "dopant": folder / f"{AWKWARD}.npy", "samples": 5000},
        {"t": [1, 2], "k": 3, "method": "clifford", "samples": 1},
        {"quantity": "purity", "t": 2, "cut": [1, 2, 3], "samples": 600},
        {"quantity": "shadow", "t": [0, 1], "samples": 50},
    ]
    dmg_dist.submit({"n": 6, "seed": 1, "sweep": sweeps}, store=folder / "<i>.zarr", client=client)
    return folder / "<i>.zarr"


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_trusted_untrusted_and_bounded_points_look_different(store):
    (axes,) = dmg_dist.plot(store, quantity="unitary", k=2).axes
    assert (axes.get_yscale(), AWKWARD in axes.get_title()) == ("log", True)
    assert {"n = 6", "exact"} <= set(legend_of(axes)) and "upper bound" not in legend_of(axes)
    rows = [row for row in rows_in(store) if row["k"] == 2]
    drawn = [y for points, _, _ in axes.containers if points for y in points.get_ydata()]
    assert sorted(drawn) == sorted(row["excess"] for row in rows if row["excess"] > 0)
    rows[0]["status"], rows[1]["status"], rows[3]["status"] = (
        "heavy_tail",
        "mismatch",
        "upper_bound",
    )
    marks = {"error bar not trusted", "mismatch", "upper bound"}
    assert marks <= set(legend_of(plot.draw(rows).axes[0]))


def test_formats(store, tmp_path):
    figure = dmg_dist.plot(store, tmp_path / "a.SVG")
    figure.set_layout_engine("none")  # It is laid out now, which is the slow step.
    for name in ("a.png", "a.pdf"):
        plot.save(figure, tmp_path / name)
    for name, magic in (("a.png", b"PNG"), ("a.SVG", b"<svg"), ("a.pdf", b"%PDF")):
        assert magic in (tmp_path / name).read_bytes()[:400]


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("keys", [{"n": [8, 12, 16]}, {"n": 4, "theta": 0}], ids=["usual", "idle"])
def test_every_prediction_has_a_picture_and_a_narrow_table(quantity, keys):
    depths = {"t": [0, 4, 8]} if "t" in QUANTITIES[quantity].axes else {}
    rows = predicted(quantity=quantity, **keys, **depths)
    figure = dmg_dist.plot(as_dataset(rows))
    assert plot.picture(figure, "png", dpi=50)
    assert figure.axes[0].get_xlabel() or "is 0 throughout" in figure.get_supxlabel()
    assert max(map(len, as_table(rows).splitlines())) <= 80


def test_the_report_is_self_contained_and_keeps_text_as_text(store, tmp_path):
    (tmp_path / "job.toml").write_text('quantity = "gap"\nn = [8, 9]')
    dmg_dist.report([store, tmp_path / "job.toml"], tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "=&lt;b&gt;$a_$&amp;" in page and "<b>" not in page and "<i>" not in page
    assert set(re.findall(r'(?:src|href)="(data:|#|[^"]*)', page)) == {"data:", "#"}
    for part in ("tail_index", "too_few_samples", "numpy = ", "samples = 5000", "gap, global"):
        assert part in page


def test_a_spreadsheet_runs_no_formula(store):
    rows = csv.DictReader(io.StringIO(as_csv(rows_in(store))))
    assert {row["dopant"][:5] for row in rows} == {"zz", "'=<b>"}


@pytest.mark.parametrize(
    ("name", "filters", "cause"),
    [
        ("a.gif", {}, "must end in"),
        ("absent/a.png", {}, "no folder"),
        ("a.png", {"n": 9}, "no rows"),
    ],
)
def test_refusals(store, tmp_path, name, filters, cause):
    with pytest.raises(dmg_dist.InputError, match=cause):
        dmg_dist.plot(store, tmp_path / name, **filters)
    assert not list(tmp_path.iterdir())


def test_a_table_that_is_no_longer_rows_is_refused(store):
    rows = dmg_dist.predict(n=8, t=[1, 2])
    for table in (rows.isel(row=0), rows[["excess"]], rows.to_dataframe(), dmg_dist.fit(store)):
        with pytest.raises(dmg_dist.InputError, match="not rows to draw"):
            dmg_dist.plot(table)


def test_an_error_in_brackets_reads_back():
    rng = np.random.default_rng(0)
    for value, share in zip(
        10 ** rng.uniform(-40, 40, 300), 10 ** rng.uniform(-6, 1, 300), strict=True
    ):
        digits, error, power = re.fullmatch(
            r"(.*)\((\d+)\)(.*)", with_error(value, share * value)
        ).groups()
        unit = float(f"1{power}") / 10 ** len(digits.partition(".")[2])
        assert float(digits + power) == pytest.approx(value, abs=0.51 * unit, rel=0)
        assert int(error) * unit == pytest.approx(share * value, rel=0.06, abs=0)
