"""Live answers, from a serial port or from recordings."""

import math
import os
import weakref
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from . import _native
from ._answer import Answer, Event, parse_line
from ._config import Channels, Inputs, Mode, Path, Settings, channel_list, configure, input_list

if TYPE_CHECKING:
    from ._classifier import NoseClassifier


class AnswerStream(Iterator[Answer]):
    """The answers of a running pipeline, as they come.

    It stops, with a board's heaters off, when its source ends, on Ctrl-C while it waits, at the end
    of a `with` block, when nothing refers to it any more, and when Python exits.
    """

    def __init__(self, stream: _native.Stream, labels: Mapping[str, Any]) -> None:
        self._stream, self._labels = stream, labels
        weakref.finalize(self, stream.close)

    def __next__(self) -> Answer:
        return next(item for item in self._items() if isinstance(item, Answer))

    def events(self) -> Iterator[Event]:
        """The start and the end of each smell as they come, in place of the answers."""
        return (item for item in self._items() if isinstance(item, Event))

    def _items(self) -> Iterator[Answer | Event]:
        while True:
            try:
                line = self._stream.next()
            except BaseException:
                self.close()
                raise
            if line is None:
                self.close()
                return
            yield parse_line(line, self._labels)

    def __enter__(self) -> "AnswerStream":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Stops the source and frees its port. Any thread may call it, more than once."""
        self._stream.close()

    @property
    def skipped(self) -> dict[str, int]:
        """The input that has gone into no cycle so far, by reason."""
        return self._stream.skipped


def run(
    port: Path,
    model: "NoseClassifier | Path",
    *,
    mode: Mode = "identify",
    baud: int | None = None,
    cycles: int | None = None,
    warm_up_s: float = 0,
    record: Path | None = None,
    channels: Channels | None = None,
    config: Path | None = None,
    settings: Settings | None = None,
) -> AnswerStream:
    """Names odours live from the board on a serial port, as `enose run` does.

    Parameters
    ----------
    port
        Such as `/dev/ttyACM0` or `COM3`.
    model
        A fitted classifier, or a model's file.
    mode
        Name the strongest odour, each component of a mixture, or what is new.
    baud
        Bits a second.
    cycles
        Stop after this many.
    warm_up_s
        Pass over the readings until the heaters have been on for this long.
    record
        Also store the readings in this file, which must not exist yet.
    channels, config, settings
        As for `read`. A classifier's own `config` and `settings` are the default.
    """
    if cycles is not None and cycles < 1:
        raise ValueError(f"cycles is {cycles}; give 1 or more, or None to go on until stopped")
    if not 0 <= warm_up_s < math.inf:
        raise ValueError(f"warm_up_s is {warm_up_s}; give a number of seconds, from 0")
    arguments = {"port.baud": baud, "input.channels": channel_list(channels)}
    native, configuration, labels = _prepare(model, config, settings, arguments)
    path = os.fspath(port)
    stream = _native.Stream.port(native, configuration, mode, path, cycles, warm_up_s, record)
    return AnswerStream(stream, labels)


def replay(
    inputs: Inputs,
    model: "NoseClassifier | Path",
    *,
    mode: Mode = "identify",
    speed: float | None = None,
    channels: Channels | None = None,
    config: Path | None = None,
    settings: Settings | None = None,
) -> AnswerStream:
    """Names the odours in recordings, as `enose replay` does.

    `speed` paces the readings at that multiple of real time, instead of flat out. `inputs` is as
    for `read`, and the other parameters are as for `run`.
    """
    arguments = {"input.channels": channel_list(channels)}
    native, configuration, labels = _prepare(model, config, settings, arguments)
    stream = _native.Stream.files(native, configuration, mode, input_list(inputs), speed)
    return AnswerStream(stream, labels)


def _prepare(
    model: "NoseClassifier | Path",
    config: Path | None,
    settings: Settings | None,
    arguments: Settings,
) -> tuple[_native.Model, _native.Config, Mapping[str, Any]]:
    """The model, its configuration, and the label for each of its odours."""
    if isinstance(model, str | os.PathLike):
        native = _native.Model.load(model)
        return native, configure(config, settings, arguments), {it: it for it in native.odours}
    if not hasattr(model, "_fitted"):
        raise TypeError(f"model is a NoseClassifier or a model's file, not {type(model).__name__}")
    configuration = configure(
        config or model.config, {**model._settings(), **(settings or {})}, arguments
    )
    return model._fitted(), configuration, model._labels()
