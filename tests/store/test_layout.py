import numpy as np
import pytest
import xarray

from dmg_dist.errors import InputError
from tests.runtime.jobs import files_in, submit


@pytest.mark.parametrize("kind", ["file", "folder", "zarr"])
def test_a_store_that_holds_something_else_is_left_alone(tmp_path, store, client, kind):
    if kind == "zarr":
        xarray.Dataset({"x": ("i", [1.0])}).to_zarr(store, consolidated=False)
    else:
        thesis = store / "thesis.tex" if kind == "folder" else store
        thesis.parent.mkdir(exist_ok=True)
        thesis.write_text("four years")
    before = files_in(tmp_path)
    with pytest.raises(InputError, match=r"^store: "):
        submit(store, client)
    assert files_in(tmp_path) == before


@pytest.mark.filterwarnings("error")
def test_plain_xarray_opens_the_aggregate(undisturbed_store, undisturbed):
    results = xarray.open_datatree(undisturbed_store, engine="zarr", consolidated=False)["results"]
    for name in ("n", "t", "samples", "excess", "excess_stderr", "status"):
        np.testing.assert_array_equal(results[name], [row[name] for row in undisturbed])
