"""Faults that simulated modules can be given."""

import math
from dataclasses import dataclass
from typing import Self

from rigs import InputError, Rig, units
from rigs.errors import suggest

#: Each kind, what its target is, and what it does.
KINDS = {
    "dead": ("device", "never answers"),
    "late": ("device", "answers after `delay`"),
    "corrupt": ("device", "flips a bit in the reply"),
    "truncate": ("device", "breaks the reply off"),
    "noise": ("device", "wraps the reply in 00 and FF bytes"),
    "split": ("device", "pauses for `delay` after each byte"),
    "busy": ("device", "refuses the request"),
    "rest": ("device", "ignores a request within `delay` of the last reply"),
    "stale": ("device", "over Modbus TCP, sends other data under the previous transaction first"),
    "echo": ("bus", "hands each request back, with `delay` between its bytes"),
    "latency": ("bus", "delivers bytes in batches, one each `delay`"),
    "babble": ("bus", "prints text without end"),
    "unplug": ("bus", "takes the port away"),
    "open": ("channel", "has a broken wire"),
    "over": ("channel", "is above its range"),
    "under": ("channel", "is below its range"),
}
_DELAYS = {"late": 0.3, "split": 0.02, "rest": 0.1, "latency": 0.016}
_OPTIONS = ("delay", "from", "to", "every", "times")


@dataclass
class Fault:
    """A fault of one device, bus or channel, or with no `target` of all.

    It holds from `start` to `end`, in seconds of the simulation. A device's fault strikes each
    `every`-th reply, at most `times` times.
    """

    kind: str
    target: str | None = None
    delay: float | None = None
    start: float = 0.0
    end: float = math.inf
    every: int = 1
    times: int | None = None
    _seen: int = 0

    @property
    def seconds(self) -> float:
        return _DELAYS.get(self.kind, 0.0) if self.delay is None else self.delay

    def holds(self, target: str, now: float) -> bool:
        return self.target in (None, target) and self.start <= now < self.end

    def strikes(self) -> bool:
        """Count a reply, and say whether it is hit."""
        self._seen += 1
        hits, rest = divmod(self._seen, self.every)
        return not rest and (self.times is None or hits <= self.times)

    def check(self, rig: Rig) -> None:
        if self.kind not in KINDS:
            raise InputError(f'"{self.kind}" is not a fault. {suggest(self.kind, KINDS)}')
        if not self.start < self.end or self.seconds < 0 or self.every < 1:
            raise InputError(
                f'The fault "{self.kind}" must end after it starts, with a delay of zero or more '
                "and an every of 1 or more."
            )
        what = KINDS[self.kind][0]
        known = {"device": [*rig.devices], "bus": [*rig.buses], "channel": [*rig.channels]}[what]
        if self.target is not None and self.target not in known:
            raise InputError(
                f'"{self.kind}" is a fault of a {what}, and the rig has no {what} '
                f'"{self.target}". {suggest(self.target, known)}'
            )

    @classmethod
    def parse(cls, text: str) -> Self:
        """From `KIND[:TARGET][,OPTION=VALUE…]`, as in "late:rtd,delay=300ms,every=10"."""
        head, *options = (part.strip() for part in text.split(","))
        kind, _, target = head.partition(":")
        fault = cls(kind, target or None)
        for option in options:
            key, _, value = option.partition("=")
            if key not in _OPTIONS:
                raise InputError(
                    f'The fault "{text}" has no option "{key}". {suggest(key, _OPTIONS)}'
                )
            if key not in ("every", "times"):
                name = {"from": "start", "to": "end"}.get(key, key)
                setattr(fault, name, units.parse(value, units.TIME))
            elif value.isdecimal() and int(value):
                setattr(fault, key, int(value))
            else:
                raise InputError(f'In the fault "{text}", {key} must be a whole number above zero.')
        return fault
