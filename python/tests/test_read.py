"""`enose.read`."""

import copy
import pickle
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from sklearn.model_selection import StratifiedGroupKFold, cross_val_score
from support import KITCHEN, TEST, TRAIN, program

import enose


def write(path: Path, text: str) -> Path:
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return path


def test_a_table_is_read_as_numpy_reads_it() -> None:
    data = enose.read(KITCHEN)
    expected = np.loadtxt(KITCHEN, delimiter=",", skiprows=1, usecols=(1, 2, 3))
    np.testing.assert_array_equal(data.values, expected)
    assert list(data.labels) == ["air"] * 3 + ["coffee"] * 3 + ["tea"] * 3
    assert (set(data.recordings), data.channels, data.skipped) == ({"kitchen.csv"}, ["s0"], {})
    frame = data.to_pandas()
    assert list(frame)[:4] == ["recording", "label", "time_s", "concentration"]
    np.testing.assert_array_equal(frame[["s0_0", "s0_1", "s0_2"]], expected)


def test_a_recording_holds_what_inspect_says_and_what_was_scheduled() -> None:
    data, (inspected,) = enose.read(TEST), program("inspect", TEST)
    assert data.values.shape == (inspected["cycles"], inspected["features"])
    assert Counter(data.labels) == inspected["labels"]
    assert (data.channels, data.schema.unit) == (inspected["channel_names"], "microsiemens")
    np.testing.assert_allclose(data.times, 150 * np.arange(1, 7))
    np.testing.assert_allclose(data.concentrations[1:], [1, 0.3, np.nan, np.nan, 1])


@pytest.mark.parametrize("all_cycles", [False, True])
def test_folders_label_files_and_namesakes_stay_apart(tmp_path: Path, all_cycles: bool) -> None:
    write(tmp_path / "air/1.csv", "s0_0,s0_1\n10,20\n11,21\n")
    write(tmp_path / "tea/1.csv", "s0_0,s0_1\n30,5\n31,6\n")
    data = enose.read(tmp_path, all_cycles=all_cycles)
    assert list(data.labels) == ["air", "air", "tea", "tea"]
    assert list(data.recordings) == ["1.csv", "1.csv", "1.csv (2)", "1.csv (2)"]
    assert list(data.groups) == [0, 0, 1, 1]


def test_inputs_take_labels_channels_and_settings(tmp_path: Path) -> None:
    log = write(tmp_path / "log.csv", "MQ2,MQ3,MQ7\n10,20,35\n13,21,31\n")
    settings = {"input.shape": "cycles"}
    data = enose.read([f"a={log}"], channels=["MQ2", 3], settings=settings)
    assert (data.channels, list(data.labels)) == (["MQ2", "MQ7"], ["a", "a"])
    assert data.values.tolist() == [[10, 35], [13, 31]]
    assert list(enose.read(log, settings=settings).labels) == [None, None]
    with pytest.raises(ValueError, match=r"log\.csv: no cycle has a label"):
        enose.read(f"a={log}", log, settings=settings)


@pytest.mark.parametrize("all_cycles", [False, True])
def test_an_archive_is_read_as_a_folder(tmp_path: Path, all_cycles: bool) -> None:
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(TEST, "air/1.enose")
        archive.write(TRAIN, "tea/1.enose")
    data = enose.read(tmp_path / "all.zip", all_cycles=all_cycles)
    assert Counter(data.labels) == {"air": 6, "tea": 12}


@pytest.mark.parametrize("all_cycles", [False, True])
def test_stretches_and_manifests_are_inputs(tmp_path: Path, all_cycles: bool) -> None:
    assert list(enose.read(f"x={TEST}@600..", all_cycles=all_cycles).labels) == ["x", "x"]
    rows = f"path,label,group\n{TEST},a,monday\n{TRAIN},b,monday\n"
    assert set(enose.read(write(tmp_path / "m.csv", rows), all_cycles=all_cycles).groups) == {0}


def test_cycles_that_training_leaves_out_are_counted_or_kept(tmp_path: Path) -> None:
    rows = "a,1,2,3\n,2,3,4\nb,4,,7\nb,5,6,8\n"
    table = write(tmp_path / "t.csv", "label,s0_0,s0_1,s0_2\n" + rows)
    with pytest.warns(enose.EnoseWarning, match="1 of the values are failed readings"):
        data, everything = enose.read(table), enose.read(table, all_cycles=True)
    assert (list(data.labels), data.skipped) == (["a", "b", "b"], {"cycle without a label": 1})
    assert list(everything.labels) == ["a", None, "b", "b"]
    np.testing.assert_array_equal(data.times, everything.times[[0, 2, 3]])


def recordings(folder: Path, takes: int) -> Path:
    """Three odours, with one failed reading in each recording."""
    for odour, name in enumerate(["air", "rum", "tea"]):
        for take in range(takes):
            rows = np.random.default_rng(take).normal(100, 1, (6, 4))
            rows[:, odour] *= 2
            rows[2, 3] = np.nan
            lines = ["s0_0,s0_1,s0_2,s0_3", *(",".join(map(str, row)) for row in rows)]
            write(folder / name / f"{take}.csv", "\n".join(lines))
    return folder


def cross_validate(folder: Path) -> list[float]:
    with pytest.warns(enose.EnoseWarning, match="failed readings"):
        data = enose.read(folder)
    nose, folds = enose.NoseClassifier(receptors=100, side=5), StratifiedGroupKFold(3)
    return list(cross_val_score(nose, data.values, data.labels, groups=data.recordings, cv=folds))


def test_failed_readings_from_a_file_are_filled_in(tmp_path: Path) -> None:
    assert min(cross_validate(recordings(tmp_path, takes=4))) > 0.9


def test_a_score_says_when_a_label_was_never_trained(tmp_path: Path) -> None:
    with pytest.warns(enose.EnoseWarning, match="not in training.*two of each odour"):
        assert cross_validate(recordings(tmp_path, takes=1)) == [0, 0, 0]


def test_a_file_that_has_no_label_is_named(tmp_path: Path) -> None:
    write(tmp_path / "air/1.csv", "s0_0,s0_1\n10,20\n11,21\n")
    write(tmp_path / "stray.csv", "s0_0,s0_1\n30,5\n31,6\n")
    with pytest.warns(enose.EnoseWarning, match=r"no labelled cycle came from .*stray\.csv"):
        assert len(enose.read(tmp_path)) == 2


def test_a_warning_names_the_callers_line_and_cannot_command_a_terminal(tmp_path: Path) -> None:
    write(tmp_path / "air/1.csv", "s0_0,s0_1\n10,20\n11,21\n")
    write(tmp_path / "air/notes\x1b[2J.txt", "Remember to open the window.\n")
    with pytest.warns(enose.EnoseWarning, match=r"notes\\u\{1b\}\[2J\.txt") as caught:
        assert enose.read(tmp_path).skipped["unreadable file"] == 1
    assert [warning.filename for warning in caught] == [__file__]


def test_bad_input_raises_the_usual_exceptions(tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match=r"missing\.csv.*check the path"):
        enose.read(tmp_path / "missing.csv")
    with pytest.raises(FileNotFoundError, match="the built-in configurations are"):
        enose.read(KITCHEN, config="missing.toml")
    with pytest.raises(ValueError, match="holds no recordings"):
        enose.read(tmp_path)
    with pytest.raises(ValueError, match="there is no input"):
        enose.read([])
    with pytest.raises(ValueError, match=r"settings: input\.shap: unknown key"):
        enose.read(KITCHEN, settings={"input.shap": "cycles"})
    with pytest.raises(ValueError, match="as in the first file"):
        enose.read(KITCHEN, TRAIN)


def test_values_keep_their_schema_only_while_the_columns_keep_their_meaning() -> None:
    values = enose.read(TRAIN).values
    kept = [values[2:], values[[0, 5], ...], values[values[:, 0] > 0, :], values.copy()]
    for rows in [*kept, copy.deepcopy(values), pickle.loads(pickle.dumps(values))]:
        assert rows.schema is not None
        assert rows.schema.unit == "microsiemens"
    for other in [values[:, ::-1], values[0], values.T, values * 2, np.log(values)]:
        assert getattr(other, "schema", None) is None
    assert isinstance(values.sum(), np.float32)


def test_reading_and_replaying_need_only_numpy(model: Path) -> None:
    script = (
        "import sys; sys.modules.update(sklearn=None, pandas=None, scipy=None)\n"
        "import enose; from enose import *\n"
        "print(len(read(sys.argv[1])), len(list(replay(*sys.argv[1:]))))\n"
        "enose.NoseClassifier"
    )
    command = [sys.executable, "-I", "-c", script, str(TEST), str(model)]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.stdout == "6 6\n"
    assert "ImportError: NoseClassifier needs scikit-learn" in ran.stderr
