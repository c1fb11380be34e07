"""The words of the `flags` column, and what each means."""

from collections.abc import Mapping

import numpy as np

from evaluation.arrays import Array

MEANINGS = {
    "temperature_cross": "The temperatures cross, or no area could give them, so there is no mean "
    "temperature difference. Check for swapped sensors, and the exchanger's arrangement.",
    "negative_duty": "The leading duty is not above zero, so there is no k. Check for swapped "
    "sensors.",
    "negative_alpha": "The air side and the wall account for more than the whole measured "
    "resistance, so there is no α. A fit on k still uses the point.",
    "alpha_unbounded": "Within the instruments' errors the coolant may have no resistance at all, "
    "so α has a lower bound and no upper one.",
    "imbalance": "The duties differ by more than the balance limit. Look for heat losses, "
    "condensation, a wrong flow, or sensors' offsets: zero them with coldrig calibrate.",
    "not_steady": "The window was chosen by hand or by a mark, and misses the steady-state limits.",
    "wet": "Water condenses on the surface. The duty includes the latent heat.",
    "frosted": "Frost forms on the surface. The duty includes the latent heat, and the frost's own "
    "resistance is counted as the coolant's.",
    "may_condense": "The coolant enters below the air's dew or frost point, so part of the surface "
    "may be wet. The point is reduced as dry.",
    "saturated_outlet": "The air leaves saturated, though the mean wall is above its dew point. A "
    "rating counts the latent heat. A measured point is reduced as dry, so its air duty is low.",
    "no_ice": "The slurry enters above its freezing point, and is treated as a plain liquid.",
    "ice_ran_out": "The ice melts completely inside the exchanger, so α is a mean over slurry and "
    "liquid, and the LMTD does not hold.",
    "air_side_range": "Re is outside the range of the air-side correlation.",
    "not_computable": "A value could not be computed from these readings.",
}

# Flags that end in the name of a channel or a stream.
NAMING = {
    "missing_": "{} has no valid reading, so what depends on it is empty.",
    "implausible_": "{} has a value that its quantity cannot have, and is taken as missing. Check "
    "its unit and scale.",
    "single_reading_": "{} has only one reading in the window. Its scatter is not known, so the "
    "uncertainties lack it and are too small. Take a longer window.",
    "no_flow_": "The stream {} does not flow, or flows backwards.",
    "backwards_": "The stream {} gains heat where it should lose it, or the reverse. Its inlet and "
    "outlet thermometers may be swapped.",
    "properties_range_": "The stream {} is outside the range of its fluid's properties.",
    "orifice_range_": "The orifice of the stream {} is outside the limits of ISO 5167-2.",
}


def explain(flag: str) -> str:
    """A flag in plain words."""
    for prefix, sentence in NAMING.items():
        if flag.startswith(prefix):
            return sentence.format(flag.removeprefix(prefix))
    return MEANINGS[flag]


def joined(masks: Mapping[str, Array], rows: int) -> Array:
    """Each row's flags as words separated by ";"."""
    raised = {flag.replace(";", ","): mask for flag, mask in masks.items() if np.any(mask)}
    # Few combinations occur, so each is spelled once however many rows there are.
    codes, spelled = np.zeros(rows, np.intp), [""]
    for flag, mask in raised.items():
        used, codes = np.unique(2 * codes + mask, return_inverse=True)
        spelled = [
            f"{spelled[code // 2]};{flag}" if code % 2 else spelled[code // 2] for code in used
        ]
    return np.array([words.lstrip(";") for words in spelled], object)[codes]
