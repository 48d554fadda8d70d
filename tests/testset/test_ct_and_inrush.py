import numpy as np
import pytest
from scipy.integrate import solve_ivp

from central_protection.testset.ct import CtSettings, saturate
from tests.support.generated import Sent

OMEGA = 2 * np.pi * 50
SATURATION_FLUX = 2**0.5 * 150 / OMEGA
RMS_OVER_PEAK = 0.3458
"""Of sin^22, the factor RP of the IEEE PSRC model."""


def offset_fault(times, rms, time_constant=0.05):
    return 2**0.5 * rms * (np.exp(-times / time_constant) - np.cos(OMEGA * times))


@pytest.mark.parametrize(
    ("resistance", "reactance", "remanence"), [(12, 0, 0), (10, 6, 0), (12, 0, 0.6), (10, 6, -0.6)]
)
def test_the_ct_follows_the_psrc_equations(resistance, reactance, remanence):
    def exciting(flux):
        return np.sign(flux) * 2 / RMS_OVER_PEAK * abs(flux / SATURATION_FLUX) ** 22

    def slope(time, flux):
        ideal, rising = offset_fault(time, 20), (offset_fault(time + 1e-8, 20) - offset_fault(time - 1e-8, 20)) / 2e-8
        stiffness = 22 * 2 / RMS_OVER_PEAK * abs(flux / SATURATION_FLUX) ** 21 / SATURATION_FLUX
        inductance = reactance / OMEGA
        return (resistance * (ideal - exciting(flux)) + inductance * rising) / (1 + inductance * stiffness)

    times = np.arange(240) / 4000
    flux = solve_ivp(slope, (0, 0.06), [remanence * SATURATION_FLUX], "LSODA", times, rtol=1e-8, max_step=1e-4).y[0]
    settings = CtSettings(ratio=100, resistance=resistance, reactance=reactance)
    found = saturate(offset_fault(times, 2000), settings, 4000, 50, remanence)
    assert abs(found - offset_fault(times, 2000)).max() > 2000
    assert found == pytest.approx(offset_fault(times, 2000) - 100 * exciting(flux), abs=0.01 * 2000)


def test_at_its_saturation_voltage_the_core_draws_the_exciting_current():
    # The primary is worked out backwards from a sine of flux.
    angles = OMEGA * np.arange(1280) / 12_800
    exciting = 2 / RMS_OVER_PEAK * np.sign(np.sin(angles)) * np.sin(angles) ** 22
    secondary = 2**0.5 * 150 / 12 * np.cos(angles)
    error = secondary + exciting - saturate(secondary + exciting, CtSettings(ratio=1), 12_800, 50)
    assert np.sqrt(np.mean(error**2)) == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize(("rms", "remanence"), [(150, 0), (250, 0), (150, 0.4), (250, -0.4)])
def test_time_to_saturation(rms, remanence):
    """IEEE C37.110 takes the AC flux at its peak, so the core saturates within the cycle after its time."""
    factor = 150 * (1 - remanence) / (rms / 100 * 12)
    earliest = -0.05 * np.log(1 - (factor - 1) / (OMEGA * 0.05))
    fault = {"ia": {"rms": rms, "angle": -90}, "dc_time_constant": 0.05, "remanence": [remanence, 0, 0]}
    sent = Sent((0.02, {}), (0.1, fault), stream={"ct": {"ratio": 100, "exponent": 50}, "asdus_per_frame": 8})
    error = offset_fault(np.arange(400) / 4000, rms) - sent.amperes[80:, 0]
    assert earliest - 0.003 < np.argmax(error > 0.5 * rms) / 4000 < earliest + 0.02


def test_a_ct_under_load_is_exact():
    ct = {"ratio": 240, "saturation_voltage": 400, "exciting_current": 10, "resistance": 4, "reactance": 2}
    assert Sent((0.04, {"current": 1200}), stream={"ct": ct}).amperes == pytest.approx(
        Sent((0.04, {"current": 1200})).amperes, abs=0.01
    )


@pytest.mark.parametrize(("residual", "saturation"), [(0.6, 1.2), (0.0, 1.2), (0.8, 1.1)])
def test_inrush_has_the_peak_and_second_harmonic_of_a_clipped_cosine(residual, saturation):
    inrush = {"peak": 2000, "time_constant": 100, "saturation_flux": saturation, "residual_flux": [residual, 0, 0]}
    current = Sent((0.02, {"inrush": inrush})).amperes[:, 0]
    half = np.arccos(saturation - 1 - residual)  # of the angle for which the core is saturated
    second_over_first = 2 / 3 * np.sin(half) ** 3 / (half - np.sin(half) * np.cos(half))
    spectrum = abs(np.fft.rfft(current))
    assert spectrum[2] / spectrum[1] == pytest.approx(second_over_first, rel=0.01)
    assert (current.min(), current.max()) == pytest.approx((0, 2000), abs=1)


def test_inrush_decays_with_its_flux_offset():
    current = Sent((0.1, {"inrush": {"peak": 1400, "time_constant": 0.2}})).amperes[:, 0]
    flux_peaks = 1 + 1.6 * np.exp(-(0.01 + 0.02 * np.arange(5)) / 0.2)
    assert current.reshape(5, 80).max(axis=1) == pytest.approx(1000 * (flux_peaks - 1.2), rel=0.005)
