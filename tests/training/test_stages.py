"""Record, fit, validate and promote, on a copy of the shipped weights."""

import json
import shutil

import numpy as np
import pytest

import streamfilter as sf
from streamfilter.filters.networks.weights import manifest_path, read_weights
from training import shards, validation
from training.__main__ import main
from training.artefacts import grown, write_weights
from training.subjects import SUBJECTS


@pytest.fixture
def shipped(subject, tmp_path, monkeypatch):
    copy = tmp_path / "shipped.npz"
    shutil.copy(subject.product.WEIGHTS_FILE, copy)
    shutil.copy(manifest_path(subject.product.WEIGHTS_FILE), manifest_path(copy))
    monkeypatch.setattr(subject.product, "WEIGHTS_FILE", copy)
    return copy


@pytest.mark.parametrize("subject", SUBJECTS.values(), ids=SUBJECTS)
def test_manifest_says_how_the_weights_were_made_and_how_they_score(subject):
    manifest = subject.product.trained_weights().manifest
    assert all(run["commit"] and run["steps"] and "seed" in run for run in manifest["training"])
    assert list(manifest["validation"]) == list(validation.TOLERANCES)


@pytest.mark.parametrize("subject", SUBJECTS.values(), ids=SUBJECTS)
def test_fit_goes_on_from_the_shipped_weights_and_leaves_them_alone(
    subject, shipped, tmp_path, monkeypatch
):
    pytest.importorskip("torch")
    monkeypatch.setattr(shards, "READINGS_IN_SHARD", 20_000)
    before, new = shipped.read_bytes(), tmp_path / "new.npz"
    paths = ["--examples", str(tmp_path / "examples"), "--weights", str(new)]
    main([subject.name, "record", "fit", "--shards", "1", "--steps", "10", "--seed", "7", *paths])
    old, fitted = read_weights(shipped), read_weights(new, subject.product.NAMES)
    assert (
        0
        < max(np.abs(fitted.matrices[name] - own).max() for name, own in old.matrices.items())
        < 0.05
    )
    *earlier, run = fitted.manifest["training"]
    assert (earlier, run["seed"], run["steps"]) == (old.manifest["training"], 7, 10)
    assert shipped.read_bytes() == before


@pytest.mark.parametrize("subject", [SUBJECTS["filter"]])
def test_only_weights_that_are_no_worse_are_promoted(subject, shipped, tmp_path, monkeypatch):
    monkeypatch.setattr(validation, "SEEDS", (10,))
    good, before, new = subject.weights(), shipped.read_bytes(), tmp_path / "new.npz"
    command = ["filter", "promote", "--streams", "5", "--weights", str(new)]
    write_weights(
        new, good._replace(matrices={name: 0 * own for name, own in good.matrices.items()})
    )
    with pytest.raises(SystemExit, match=r"not promoted.*event harm"):
        main(command)
    assert shipped.read_bytes() == before
    write_weights(new, good._replace(manifest={**good.manifest, "training": ["mine"]}))
    main(command)
    assert json.loads(manifest_path(shipped).read_text())["training"] == ["mine"]


@pytest.mark.parametrize("subject", [SUBJECTS["filter"]])
def test_new_feature_or_unit_has_no_effect_until_it_is_trained(subject):
    whole, names = subject.weights(), dict(subject.product.NAMES)
    names["fast features"] = [name for name in names["fast features"] if name != "bend"]
    names["entry units"] = names["entry units"][3:]
    again = grown(grown(whole, names, subject.layers), subject.product.NAMES, subject.layers)
    by_hand = {name: own.copy() for name, own in whole.matrices.items()}
    by_hand["entry"][subject.product.NAMES["fast features"].index("bend")] = 0
    by_hand["output"][:3] = 0
    readings, estimates = np.random.default_rng(0).normal(size=200), []
    for weights in (again, whole._replace(matrices=by_hand), whole):
        with subject.running(weights):
            estimates.append(sf.denoise(readings))
    assert estimates[0].tobytes() == estimates[1].tobytes() != estimates[2].tobytes()


@pytest.mark.parametrize("subject", SUBJECTS.values(), ids=SUBJECTS)
def test_weights_for_other_names_or_another_manifest_are_refused(subject, shipped):
    names = subject.product.NAMES
    with pytest.raises(ValueError, match=r"trained for other outputs than the code has \(extra\)"):
        read_weights(shipped, {**names, "outputs": (*names["outputs"], "extra")})
    shipped.write_bytes(shipped.read_bytes() + b" ")
    with pytest.raises(ValueError, match="not the file that its manifest describes"):
        read_weights(shipped, names)
