"""Reads gas-sensor recordings, and names their odours.

`read` gives the cycles of any recording as NumPy arrays, `NoseClassifier` is a scikit-learn
classifier, and `run` and `replay` give live answers. Only the classifier needs scikit-learn.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from ._answer import Activity, Answer, Event
from ._data import Data, read
from ._native import EnoseWarning, Schema, __version__
from ._stream import AnswerStream, replay, run
from ._values import Values

__all__ = [
    "Activity",
    "Answer",
    "AnswerStream",
    "Data",
    "EnoseWarning",
    "Event",
    "Schema",
    "Values",
    "__version__",
    "read",
    "replay",
    "run",
]

if TYPE_CHECKING or find_spec("sklearn"):
    __all__ += ["NoseClassifier"]

if TYPE_CHECKING:
    from ._classifier import NoseClassifier
else:

    def __dir__() -> list[str]:
        return __all__

    def __getattr__(name: str) -> type:
        """Imports scikit-learn, which is slow and optional, when the classifier is first used."""
        if name != "NoseClassifier":
            raise AttributeError(f"module 'enose' has no attribute {name!r}")
        if not find_spec("sklearn"):
            raise ImportError("NoseClassifier needs scikit-learn; run `pip install scikit-learn`")
        from ._classifier import NoseClassifier

        return NoseClassifier
