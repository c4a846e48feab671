"""Models pass between Python and the command line, and give the same answers."""

import pickle
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from support import ROOT, TEST, TRAIN, answers, patterns, program, small

import enose

# The classifier judges each row alone, where a replay would follow the recording through time.
ALONE = ("--set", "model.tracking.enabled=false")


@pytest.mark.parametrize("mode", ["identify", "segment"])
def test_a_file_from_train_answers_here_as_it_does_there(
    model: Path, mode: Literal["identify", "segment"]
) -> None:
    expected = answers("replay", TEST, "--model", model, "--mode", mode)
    assert list(enose.replay(TEST, model, mode=mode)) == expected
    alone = answers("replay", TEST, "--model", model, "--mode", mode, *ALONE)
    nose, data = enose.NoseClassifier.load(model), enose.read(TEST)
    timed = zip(nose.answers(data.values, mode), data.times, strict=True)
    assert [replace(answer, time_s=time_s) for answer, time_s in timed] == alone


def test_probabilities_are_the_command_lines_scores(model: Path) -> None:
    nose = enose.NoseClassifier.load(model)
    alone = answers("replay", TEST, "--model", model, *ALONE)
    expected = [list(it.scores.values()) for it in alone]
    np.testing.assert_allclose(nose.predict_proba(enose.read(TEST).values), expected, atol=1e-6)


def test_fitting_and_recalibrating_here_give_the_command_lines_models(
    model: Path, tmp_path: Path
) -> None:
    data, new = enose.read(TRAIN), enose.read(TEST)
    nose = enose.NoseClassifier().fit(data.values, data.labels, data.groups, data.concentrations)
    nose.save(ours := tmp_path / "ours.model")
    assert answers("replay", TEST, "--model", ours) == answers("replay", TEST, "--model", model)

    with pytest.warns(enose.EnoseWarning, match="mixtures"):
        nose.recalibrate(new.values, new.labels, new.groups, new.concentrations).save(ours)
    program("recalibrate", "--model", model, TEST, "-o", theirs := tmp_path / "theirs.model")
    assert answers("replay", TEST, "--model", ours) == answers("replay", TEST, "--model", theirs)


def test_a_model_reads_logs_as_its_training_data_was_read(tmp_path: Path) -> None:
    X, y = patterns()
    rows = "".join(
        f"{label}," + ",".join(map(str, row)) + "\n" for label, row in zip(y, X, strict=True)
    )
    (log := tmp_path / "log.csv").write_text("label,MQ2,MQ3,MQ4,MQ5,MQ6,MQ7\n" + rows)
    window = {"window_samples": 2, "window_hop_samples": 2, "window_points": 2}
    settings = {"input.shape": "samples", "segmenter": window}
    data = pickle.loads(pickle.dumps(enose.read(log, channels="MQ2,MQ3,MQ4", settings=settings)))
    small().fit(data.values, data.labels).save(path := tmp_path / "log.model")
    flags = ["--set", "input.shape=samples", "--set", "segmenter.window_hop_samples=2"]
    replayed = answers("replay", log, "--model", path, *flags)
    assert [answer.label for answer in replayed] == ["0"] * 4 + ["1"] * 4 + ["2"] * 4


def test_a_model_of_the_first_release_loads_and_pickles() -> None:
    nose = enose.NoseClassifier.load(ROOT / "tests/fixtures/v1.model")
    assert pickle.loads(pickle.dumps(nose)).predict([[41_000, 19_000, 30_000]]) == ["coffee"]
