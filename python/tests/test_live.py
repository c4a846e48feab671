"""Live answers, from a simulated board on a pseudo-terminal."""

import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from support import KITCHEN, TEST, TRAIN, answers, board, program

import enose

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

# Timeouts that a busy machine cannot trip.
PATIENT = {"port.silence_s": 60, "port.give_up_s": 60, "port.watchdog_s": 60}


def test_a_model_fitted_here_names_a_boards_odours_here_and_there(tmp_path: Path) -> None:
    data, recording = enose.read(TRAIN), tmp_path / "live.enose"
    nose = enose.NoseClassifier(settings=PATIENT).fit(data.values, data.labels)
    nose.save(model := tmp_path / "fitted.model")
    simulation = ["--speed", 1000, "--schedule", "ammonia:1,acetone:2"]
    with board(*simulation) as device:
        here = list(enose.run(device.port, nose, cycles=2, record=recording))
    with board(*simulation) as device:
        there = answers("run", "--port", device.port, "--model", model, "--cycles", 2)
    assert [answer.label for answer in here] == ["ammonia", "acetone"]
    assert here == there == list(enose.replay(recording, nose))


def test_events_are_those_of_the_command_line(model: Path) -> None:
    printed = program("replay", TEST, "--model", model, "--events")
    assert len(printed) > 2
    assert list(enose.replay(TEST, model).events()) == [enose.Event(**line) for line in printed]


@pytest.mark.parametrize(
    ("speed", "loop"),
    [
        (1, "print(flush=True)\nfor answer in stream: pass"),
        (1000, "for answer in stream: print(flush=True); time.sleep(600)"),
    ],
    ids=["while waiting", "in the loop's body"],
)
def test_ctrl_c_turns_the_heaters_off(model: Path, speed: int, loop: str) -> None:
    script = (
        "import enose, signal, sys, time\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"stream = enose.run(*sys.argv[1:], settings={PATIENT})\n{loop}"
    )
    with board("--speed", speed) as device:
        command, pipe = [sys.executable, "-I", "-c", script, device.port, model], subprocess.PIPE
        with subprocess.Popen(list(map(str, command)), stdout=pipe, stderr=pipe) as python:
            assert device.next_switch() == "on"
            assert python.stdout
            python.stdout.readline()
            python.send_signal(signal.SIGINT)
            assert python.communicate()[1].endswith(b"KeyboardInterrupt\n")
        # The board's watchdog would give a reason too.
        assert device.next_switch() == "off"


def test_leaving_a_block_dropping_and_closing_each_free_the_board(model: Path) -> None:
    with board() as device:
        with enose.run(device.port, model, settings=PATIENT) as stream:
            assert device.next_switch() == "on"
        assert (device.next_switch(), list(stream)) == ("off", [])

        stream = enose.run(device.port, model, settings=PATIENT)
        assert device.next_switch() == "on"
        del stream
        assert device.next_switch() == "off"

        stream = enose.run(device.port, model, settings=PATIENT)
        assert device.next_switch() == "on"
        threading.Timer(0.1, stream.close).start()
        assert (list(stream), device.next_switch()) == ([], "off")


def test_a_replay_reports_its_warnings_and_what_it_skipped(model: Path, tmp_path: Path) -> None:
    (tmp_path / "a.enose").write_bytes(TEST.read_bytes())
    (tmp_path / "notes.txt").write_text("Remember to open the window.\n")
    stream = enose.replay(tmp_path, model)
    with pytest.warns(enose.EnoseWarning, match=r"notes\.txt"):
        assert len(list(stream)) == 6
    assert stream.skipped["unreadable file"] == 1


def test_failures_raise(model: Path, tmp_path: Path) -> None:
    with pytest.raises(OSError, match="no-port"):
        enose.run(tmp_path / "no-port", model)
    with pytest.raises(FileNotFoundError, match=r"missing\.enose"):
        list(enose.replay(tmp_path / "missing.enose", model))
    with pytest.raises(ValueError, match="the model is for another array"):
        list(enose.replay(KITCHEN, model))
    with pytest.raises(ValueError, match="a speed of 0"):
        enose.replay(TEST, model, speed=0)
    with pytest.raises(ValueError, match="not fitted"):
        enose.replay(TEST, enose.NoseClassifier())
