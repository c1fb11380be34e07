"""Writes a calibration into the user's rig file, and leaves all else in it as it is."""

import os
from pathlib import Path
from typing import Any

import tomlkit

from daq.calibration.result import SHARED_PREFIX, Calibration, known_channels
from daq.store.layout import RIG, write_whole
from daq.store.run import is_run
from rigs import InputError, Rig, load_rig, parse_rig

_TERMS = ("offset", "gain", "polynomial", "table", "zeroed_at")


def write_calibration(path: str | os.PathLike[str], calibration: Calibration) -> Rig:
    """Change the rig file, all at once or not at all. Gives the rig as it then is."""
    file = Path(path).resolve()
    if not file.is_file():
        raise InputError(
            f"{path} is not a file of your own. Make one: coldrig init my_rig.toml --from {path}"
        )
    if file.name == RIG and is_run(file.parent):
        raise InputError(f"{path} is a run's record of its rig. Calibrate a copy of it.")
    before = load_rig(file)
    known_channels(before, list(calibration.corrections))
    document: Any = tomlkit.parse(before.text)
    for name, new in calibration.corrections.items():
        entries = {**new.terms, "accuracy": new.accuracy, "date": calibration.date}
        _set_correction(document["channels"][name], entries, calibration.simulated)
    _set_shared_errors(document, calibration)
    text = tomlkit.dumps(document)
    rig = parse_rig(text, f"{path}, with this calibration,")
    newline = "\r\n" if b"\r" in file.read_bytes() else "\n"
    mode = file.stat().st_mode
    write_whole(file, text.replace("\n", newline).encode())
    file.chmod(mode)
    return rig


def _set_correction(channel: Any, entries: dict[str, Any], simulated: bool) -> None:
    old = channel.get("correction")
    if old is not None and not isinstance(old, tomlkit.items.InlineTable):
        for key in set(_TERMS) & set(old) - set(entries):  # a table of its own, with its comments
            del old[key]
        old.update(entries)
        return
    correction = tomlkit.inline_table()
    correction.update(entries)
    if simulated and old is None and not isinstance(channel, tomlkit.items.InlineTable):
        correction.comment("from simulated readings")
    channel["correction"] = correction


def _set_shared_errors(document: Any, calibration: Calibration) -> None:
    names = list(calibration.corrections)
    shared = document.get("shared_errors", {})
    for key in (key for key in calibration.superseded if key in shared):
        rest = [name for name in shared[key]["channels"] if name not in names]
        if not rest and calibration.shared_accuracy and key == SHARED_PREFIX + names[0]:
            continue  # replaced where it stands
        if not rest:
            del shared[key]
        elif len(rest) < len(shared[key]["channels"]):
            shared[key]["channels"] = rest
    if calibration.shared_accuracy is None:
        return
    key = SHARED_PREFIX + names[0]
    while key in shared and not set(shared[key]["channels"]) <= set(names):
        key += "_"
    entries = {"channels": names, "accuracy": calibration.shared_accuracy}
    if key in shared:
        shared[key].update(entries)
        return
    if "shared_errors" not in document:
        document["shared_errors"] = tomlkit.table(is_super_table=True)
    document["shared_errors"][key] = entries
