"""A user's fit as the law of a prediction. Consistency only: the points fitted are rated ones."""

import json

import numpy as np
import pandas as pd
import pytest

from evaluation import compare, evaluate, fit, plan, rate
from rigs import InputError, load_rig
from tests.evaluation.rated_readings import readings
from tests.evaluation.support import GLYCOL, SLURRY, edited

approx = pytest.approx
WITH_GLYCOL, STARTER = edited("wo3", SLURRY, GLYCOL), edited("starter")


def saved(data, rig, folder, form):
    return fit(evaluate(data, rig, points=True), form=form, draws=0, validate=False).save(folder)


@pytest.fixture(scope="module")
def turbulent():
    flows, speeds = np.meshgrid(np.linspace(3e-4, 6e-4, 4), [1.5, 2.5, 3.5])
    return rate(WITH_GLYCOL, flow=flows, face_velocity=speeds, rh=0.2).points


@pytest.fixture(scope="module")
def liquid_fit(turbulent, tmp_path_factory):
    form = "nu_coolant = C * re_coolant^m"
    return saved(readings(turbulent), WITH_GLYCOL, tmp_path_factory.mktemp("liquid"), form)


def test_a_liquids_fit_takes_the_place_of_the_single_phase_correlation(liquid_fit):
    usual, fitted = (
        rate(WITH_GLYCOL, correlation=each, flow=np.array([1e-4, 4e-4]), rh=0.2)
        for each in (None, liquid_fit)
    )
    points, ratio = fitted.points, fitted.points["nu_coolant"] / usual.points["nu_coolant"]
    assert ratio[1] == approx(1, abs=0.03) and ratio[0] > 1.5  # the fit knows no laminar flow
    assert list(points["flags"]) == ["correlation_range", ""]
    assert "Fitted by coldrig" in fitted.methods[-1].source
    assert len(plan(WITH_GLYCOL, correlation=liquid_fit, form="power-law", points=6).points) == 6


def test_a_liquids_fit_is_kept_from_a_slurry(liquid_fit):
    with pytest.raises(InputError, match="fitted to a plain liquid"):
        rate(load_rig("wo3"), correlation=liquid_fit)
    usual, fitted = (
        compare(WITH_GLYCOL, ["slurry", "glycol"], correlation=each, flow=1e-4)
        for each in (None, liquid_fit)
    )
    assert list(fitted.points["alpha_coolant"] == usual.points["alpha_coolant"]) == [True, False]
    assert any("not one for slurry" in each for each in fitted.remarks)


def test_a_coils_wilson_plot_gives_its_k(turbulent, tmp_path):
    path = saved(readings(turbulent), WITH_GLYCOL, tmp_path, "wilson")
    point = {"flow": 4e-4, "face_velocity": 2.5, "rh": 0.2}
    got = rate(WITH_GLYCOL, correlation=path, **point).points
    assert got["k"][0] == approx(turbulent["k"][5], rel=0.01) and "alpha_coolant" not in got
    with pytest.raises(InputError, match="planned for its α"):
        plan(WITH_GLYCOL, correlation=path)
    with pytest.raises(InputError, match="needs w_air, w_coolant"):
        rate(STARTER, correlation=path)


def test_each_coil_gets_its_own_wilson_plot(tmp_path):
    rigs = [edited(name, SLURRY, GLYCOL) for name in ("wo1", "wo3")]
    flows, speeds = np.meshgrid(np.linspace(5e-4, 8e-4, 4), [1.5, 2.5, 3.5])
    rated = [rate(rig, flow=flows, face_velocity=speeds, rh=0.2).points for rig in rigs]
    done = [evaluate(readings(p), rig, points=True) for p, rig in zip(rated, rigs, strict=True)]
    path = fit(done, form="wilson", draws=0, validate=False).save(tmp_path)
    for rig, points in zip(rigs, rated, strict=True):
        got = rate(rig, correlation=path, flow=6e-4, face_velocity=2.5, rh=0.2).points
        assert got["k"][0] == approx(points["k"][5], rel=0.01)
    with pytest.raises(InputError, match="none for WO2"):
        rate(edited("wo2", SLURRY, GLYCOL), correlation=path)


def test_a_generic_exchanger_is_rated_and_planned_by_its_wilson_plot(tmp_path):
    def ua(cold, hot):
        return 1 / (2e-4 + 1e-4 * cold**-0.8 + 2e-4 * hot**-0.8)

    made = pd.concat(
        rate(STARTER, ua=ua(cold, hot), air_mass_flow=cold, mass_flow=hot).points
        for cold in (0.1, 0.2, 0.3)
        for hot in (0.1, 0.2, 0.3)
    )
    data = made.filter(like="t_").assign(
        **{f"flow_{name}": 3.6e6 * made[f"flow_{name}"] for name in ("hot", "cold")}
    )
    path = saved(data.reset_index(drop=True), STARTER, tmp_path, "wilson")
    got = rate(STARTER, correlation=tmp_path, air_mass_flow=0.15, mass_flow=np.array([0.25, 0.5]))
    assert list(got.points["ua"]) == approx([ua(0.15, 0.25), ua(0.15, 0.5)], rel=1e-3)
    assert list(got.points["flags"]) == ["", "correlation_range"]
    mapped = plan(STARTER, correlation=path, points=6).map
    assert mapped["q"].notna().all()
    with pytest.raises(InputError, match="cannot go with"):
        rate(STARTER, correlation=path, ua=500)
    damaged = json.loads(path.read_bytes())
    damaged["constants"]["R"]["value"] = np.nan
    path.write_text(json.dumps(damaged), encoding="utf-8")
    with pytest.raises(InputError, match="R is no number"):
        rate(STARTER, correlation=path)
