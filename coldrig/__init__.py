"""The front of coldrig: all that needs both the acquisition and the evaluation."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coldrig.batch import Batch, evaluate_files
    from coldrig.demo import Demo, run_demo
    from coldrig.exporting import Exported, export
    from coldrig.fit_batch import Fitted, fit_files
    from coldrig.frost_files import evaluate_frost_files
    from coldrig.inputs import Input, read_input
    from coldrig.live.serving import serve
    from coldrig.virtual_rig import VirtualRig

__all__ = [
    "Batch",
    "Demo",
    "Exported",
    "Fitted",
    "Input",
    "VirtualRig",
    "evaluate_files",
    "evaluate_frost_files",
    "export",
    "fit_files",
    "read_input",
    "run_demo",
    "serve",
]

_HOMES = {
    "Batch": "batch",
    "Demo": "demo",
    "Exported": "exporting",
    "Fitted": "fit_batch",
    "Input": "inputs",
    "VirtualRig": "virtual_rig",
    "evaluate_files": "batch",
    "evaluate_frost_files": "frost_files",
    "export": "exporting",
    "fit_files": "fit_batch",
    "read_input": "inputs",
    "run_demo": "demo",
    "serve": "live.serving",
}


def __getattr__(name: str) -> Any:
    # Not by rigs.lazy: importing `rigs` would double the time that `coldrig --help` takes.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
