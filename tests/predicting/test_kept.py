"""Predictions are kept in a store, resumed, merged and verified, and run on any cluster."""

import pytest

import dmg_dist
from dmg_dist.predicting import run

JOB = {"n": [8, 16], "t": [0, 2]}


def test_an_interrupted_prediction_resumes_with_only_what_is_missing(tmp_path, monkeypatch):
    solve, solved, expected = run.predict_part, [], dmg_dist.predict(JOB)

    def interrupted_once(part):
        solved.append(part.case.ensemble.n)
        if solved.count(16) == 1:
            raise KeyboardInterrupt
        return solve(part)

    monkeypatch.setattr(run, "predict_part", interrupted_once)
    with pytest.raises(dmg_dist.PredictionInterrupt):
        dmg_dist.predict(JOB, store=tmp_path)
    assert dmg_dist.open_results(tmp_path).n.values.tolist() == [8, 8]
    assert dmg_dist.status(tmp_path)["state"] == "cancelled"
    before = len(solved)
    assert dmg_dist.predict(JOB, store=tmp_path).equals(expected)
    assert set(solved[before:]) == {16}
    monkeypatch.setattr(run, "predict_part", None)
    assert dmg_dist.predict(JOB, store=tmp_path).equals(expected)
    assert dmg_dist.verify(tmp_path) == []


def test_predictions_from_a_cluster_stand_beside_samples_and_merge_once(tmp_path, client):
    first, second = tmp_path / "first", tmp_path / "second"
    assert dmg_dist.predict(JOB, store=first, client=client).equals(dmg_dist.predict(JOB))
    dmg_dist.submit(n=8, t=2, samples=200, store=first, client=client)
    dmg_dist.predict(n=8, t=[2, 3], store=second)
    merged = dmg_dist.merge([first, second, first], store=tmp_path / "both")
    assert merged.method.values.tolist() == ["clifford"] + ["exact"] * 5
    assert dmg_dist.open_results(tmp_path / "both", method="exact", n=8).sizes["row"] == 3
    assert dmg_dist.verify(tmp_path / "both") == []


def test_a_damaged_parcel_is_reported_and_computed_again(tmp_path):
    dmg_dist.predict(JOB, store=tmp_path)
    parcel = next(tmp_path.glob("predictions/*/zarr.json"))
    parcel.write_text(parcel.read_text().replace('"ok"', '"no"'))
    assert "predictions/" in dmg_dist.verify(tmp_path)[0]
    dmg_dist.predict(JOB, store=tmp_path)
    assert dmg_dist.verify(tmp_path) == []
    assert dmg_dist.open_results(tmp_path).status.values.tolist() == ["ok"] * 4


@pytest.mark.parametrize("is_sampled", [False, True])
@pytest.mark.parametrize(
    ("key", "suffix", "content", "others"),
    [
        ("graph", "txt", "0 1\n1 2\n2 3\n0 3", {"protocol": "lattice"}),
        ("dopant", "txt", "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 -1", {}),
        ("state", "stim", "H 0\nCX 0 1", {}),
        ("circuit", "json", '[{"gate": "haar", "modes": [0, 1, 2, 3]}]', {}),
    ],
)
def test_a_renamed_file_still_selects_its_rows(
    tmp_path, monkeypatch, client, is_sampled, key, suffix, content, others
):
    monkeypatch.chdir(tmp_path)
    job, names = {"quantity": "state", "n": 4, "t": 1} | others, [f"a.{suffix}", f"b#2.{suffix}"]
    for name in names:
        (tmp_path / name).write_text(content)
        if is_sampled:
            dmg_dist.submit(job | {key: name}, samples=40, store="s", client=client)
        else:
            dmg_dist.predict(job | {key: name}, store="s")
    for name in names:
        assert dmg_dist.open_results("s", **{key: name}).sizes["row"] == 1
    assert dmg_dist.open_results("s", **{key: f"c#2.{suffix}"}).sizes["row"] == 0
    if key != "state":  # Rows do not name a state's file.
        (tmp_path / names[1]).unlink()
        assert dmg_dist.open_results("s", **{key: names[1]}).sizes["row"] == 1
