import numpy as np
import pytest
from scapy.layers.l2 import Dot1Q

from central_protection.wire.layers import SV
from tests.support.command import command
from tests.support.comtrade_files import record_file
from tests.support.generated import Sent, frames_of, scenario_text
from tests.support.signals import polar, three, wave


def amperes(values):
    return pytest.approx(values, abs=6e-4)


@pytest.mark.parametrize(
    ("frequency", "stream", "rate", "asdus"),
    [
        (50, {}, 4000, 1),
        (60, {}, 4800, 1),
        (50, {"sample_rate": 4800, "asdus_per_frame": 2}, 4800, 2),
        (50, {"sample_rate": 12800}, 12800, 8),
        (60, {"sample_rate": 14400}, 14400, 6),
        (60, {"sample_rate": 5760}, 5760, 1),
        (60, {"sample_rate": 15360}, 15360, 8),
    ],
)
def test_rates_and_balanced_sets(frequency, stream, rate, asdus):
    condition = {"current": {"rms": "0.4 kA", "angle": "-30 deg"}, "voltage": "12.7 kV"}
    sent = Sent((0.025, condition), stream=stream, frequency=frequency)
    assert sent.counts == list(range(rate // 40))
    assert sent.seconds == pytest.approx(np.arange(asdus - 1, rate // 40, asdus) / rate, abs=1e-9)
    assert sent.amperes[:, :3] == amperes(wave((0.025, three(400, -30)), rate=rate, frequency=frequency))
    assert sent.volts[:, :3] == pytest.approx(wave((0.025, three(12_700)), rate=rate, frequency=frequency), abs=6e-3)


def test_the_counter_wraps_each_second_and_states_repeat():
    sent = Sent((0.25, {"current": 100}), (0.01, {}), stream={"asdus_per_frame": 8}, repeat=4)
    assert sent.counts == [*range(4000), *range(160)]
    assert sent.amperes[:, :3] == amperes(wave(*[(0.25, three(100)), (0.01, three(0))] * 4))


def test_addresses():
    given = {"appid": "0x4ABC", "destination": "01-0C-CD-04-01-23", "vlan": 7, "priority": 6, "conf_rev": 99}
    for sv_id, expected in {
        "MU01": (0x4ABC, "01:0c:cd:04:01:23", 7, 6, 99),
        "MU02": (0x4001, "01:0c:cd:04:00:01", 0, 4, 1),
    }.items():
        packet = Sent((0.001, {}), sv_id=sv_id, streams={"MU01": given, "MU02": {}}).packets[0]
        tag, message = packet[Dot1Q], packet[SV]
        assert (message.appid, packet.dst, tag.vlan, tag.prio, message.asdus[0].confRev) == expected


def test_single_phases_rotation_and_neutrals():
    condition = {"current": 100, "ia": 900, "ic": {"rms": 50, "angle": 10}, "va": 1, "vb": 1000, "vc": 3}
    sent = Sent((0.02, condition), rotation="ACB")
    expected = wave((0.02, [900, polar(100, 120), polar(50, 10)]))
    assert sent.amperes == amperes(np.c_[expected, expected.sum(axis=1)])
    volts = wave((0.02, three(1).conj() * [1, 1000, 3]))
    assert sent.volts == pytest.approx(np.c_[volts, volts.sum(axis=1)], abs=6e-3)
    assert sent.quality[0].tolist() == [0, 0, 0, 0x2000] * 2
    own = Sent((0.02, {"ib": 500, "neutral_current": {"rms": 5, "angle": 90}}))
    assert own.amperes[:, 3:] == amperes(wave((0.02, [5j])))
    assert own.quality[0, 3] == 0


def test_a_streams_own_condition_beats_all_which_beats_normal():
    state = {"duration": 0.02, "all": {"current": 200}, "streams": {"MU01": {"ib": 300}}}
    sent = Sent(state, (0.02, {}), stream={"normal": {"current": 100, "ia": 7}})
    assert sent.amperes[:, :3] == amperes(wave((0.02, three(1) * [200, 300, 200]), (0.02, three(1) * [7, 100, 100])))


def test_harmonics():
    sent = Sent((0.02, {"current": 9, "voltage": 99, "current_harmonics": {2: "20 %"}, "voltage_harmonics": {5: 0.1}}))
    assert sent.amperes[:, :3] == amperes(wave((0.02, three(9)), harmonics={2: 0.2}))
    assert sent.volts[:, :3] == pytest.approx(wave((0.02, three(99)), harmonics={5: 0.1}), abs=6e-3)


def test_a_change_of_frequency_keeps_the_phase():
    sent = Sent((0.013, {}), (0.02, {"frequency": "47 Hz"}), stream={"normal": {"current": 100}})
    angles = 2 * np.pi * np.r_[0, np.cumsum([50] * 52 + [47] * 79)] / 4000
    assert sent.amperes[:, 0] == amperes(100 * 2**0.5 * np.sin(angles))


def test_the_dc_offset_keeps_the_current_continuous():
    fault = {"current": {"rms": 8000, "angle": -80}, "dc_time_constant": "40 ms"}
    expected = wave((0.013, three(300)), (0.06, three(8000, -80)), x_over_r=2 * np.pi * 50 * 0.04)
    assert Sent((0.013, {"current": 300}), (0.06, fault)).amperes[:, :3] == amperes(expected)


def test_noise_has_its_deviation_and_follows_the_seed():
    state = (0.25, {"current_noise": 2, "voltage_noise": 45})
    sent = Sent(state, stream={"asdus_per_frame": 8})
    assert (sent.amperes[:, :3].std(), sent.volts[:, :3].std()) == pytest.approx((2, 45), rel=0.05)
    assert abs(np.corrcoef(sent.amperes[:, 0], sent.amperes[:, 1])[0, 1]) < 0.1
    assert frames_of(state) == frames_of(state) != frames_of(state, seed=1)


@pytest.mark.parametrize(("quality", "word"), [("good", 0), ("invalid", 1), ("questionable", 3), ("test", 0x800)])
def test_flags(quality, word):
    sent = Sent((0.001, {}), (0.001, {"quality": quality, "smp_synch": 0, "simulated": True}))
    assert sent.quality[:, 0].tolist() == [0] * 4 + [word] * 4
    assert [asdu.smpSynch for asdu in sent.asdus] == [2] * 4 + [0] * 4
    assert [packet[SV].simulate for packet in sent.packets] == [0] * 4 + [1] * 4


def test_a_bad_network():
    assert len(frames_of((2, {"loss": "10 %"}))) == pytest.approx(7200, abs=110)  # four standard deviations
    assert len(frames_of((2, {"duplicates": "10 %"}))) == pytest.approx(8800, abs=110)
    assert Sent((0.002, {"reordering": 1})).counts == [1, 0, 3, 2, 5, 4, 7, 6]
    late = Sent((0.002, {}), (0.01, {"delay": "3 ms"}))
    assert late.seconds[12:] == pytest.approx(np.array(late.counts[12:]) / 4000 + 0.003)


def test_random_extension_and_waiting_for_a_trip_that_never_comes():
    state = {"duration": 0.01, "random_extension": 0.02, "until_trip": True, "breaker_time": 0.001, "expect": ["a"]}
    lengths = np.array([len(frames_of(state, seed=seed)) for seed in range(40)]) / 4000
    assert 0.01 <= lengths.min() < 0.014 < 0.026 < lengths.max() <= 0.03


def recorded(folder):
    values = np.c_[wave((0.05, three(2)), rate=1000), wave((0.05, three(0.1, 40)), rate=1000)]
    names = ["IA", "IB", "IC", "UA", "UB", "UC"]
    return str(record_file(folder, values, names, units=["A"] * 3 + ["kV"] * 3, ratio="200,1,S"))


def test_a_state_plays_a_record_for_as_long_as_that_lasts(tmp_path):
    sent = Sent((0.01, {}), {"all": {"record": {"file": recorded(tmp_path)}}}, repeat=2)
    assert len(sent.counts) == 2 * (40 + 196)
    for first in (40, 276):
        assert sent.amperes[first : first + 196, :3] == pytest.approx(wave((0.049, three(400))), abs=0.5)
        assert sent.volts[first : first + 196, :3] == pytest.approx(wave((0.049, three(20_000, 40))), abs=25)


def test_chosen_channels_from_a_later_start_and_what_follows_the_record(tmp_path):
    record = {"file": recorded(tmp_path), "channels": [2, "IC", 1], "start": "20 ms", "current_factor": -2}
    sent = Sent((0.04, {"record": record, "current": 5, "voltage": 100}))
    assert sent.amperes[:117, :3] == pytest.approx(wave((117 / 4000, three(-800, -120))), abs=1)
    assert sent.amperes[117:, :3] == amperes(wave((0.04, three(5)))[117:])
    assert sent.volts[:, :3] == pytest.approx(wave((0.04, three(100))), abs=6e-3)


def test_a_hole_in_a_record_is_sent_as_invalid(tmp_path):
    values = wave((0.05, three(400)), rate=1000)
    values[20:30, 1] = np.nan
    sent = Sent({"all": {"record": {"file": str(record_file(tmp_path, values))}}})
    assert np.flatnonzero(sent.quality[:, 1]).tolist() == list(range(77, 120))
    assert not sent.quality[:, 0].any()


def test_the_command_finds_a_record_beside_the_scenario_and_never_overwrites_it(tmp_path):
    recorded(tmp_path)
    (tmp_path / "play.yaml").write_text(scenario_text({"all": {"record": {"file": "fault.cfg"}}}))
    assert command("generate", tmp_path / "play.yaml", "--output", tmp_path / "a.pcap", "--json").json["frames"] == 196
    assert "overwritten" in command("generate", tmp_path / "play.yaml", "--output", tmp_path / "fault.dat").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (scenario_text((1, {"curent": 1})), "did you mean 'current'"),
        (scenario_text((1, {"current": "5 kV"})), "current"),
        (scenario_text((1, {"loss": 2})), "loss"),
        (scenario_text((0, {})), "duration"),
        (scenario_text({}), "'duration' is missing"),
        (scenario_text(), "states"),
        (scenario_text((1, {}), version=2), "version"),
        (scenario_text((1, {}), stream={"sample_rate": 5000}), "sample_rate"),
        (scenario_text((86_400, {}), repeat=400), "more than a year"),
        (scenario_text({"duration": 1, "streams": {"MU1": {}}}), "did you mean 'MU01'"),
        (scenario_text({"duration": 1, "streams": {"MU01": {"remanence": [0, 0, 0]}}}), "no `ct`"),
        (scenario_text((1, {"record": {"file": "none.cfg"}})), "none.cfg: cannot read it"),
        (scenario_text((1, {"record": {"file": "fault.cfg", "channels": [1, 2, 9]}})), "no analogue channel 9"),
        (scenario_text((1, {"record": {"file": "fault.cfg", "start": 5}})), "ends at 0.049 s"),
        (scenario_text((1, {"record": {"file": "fault.cfg"}}), frequency=60), "50 Hz system"),
    ],
    ids=lambda value: value[:20] if len(value) < 40 else "",
)
def test_bad_scenarios_name_the_line_and_write_nothing(tmp_path, text, message):
    recorded(tmp_path)
    (tmp_path / "bad.yaml").write_text(text)
    result = command("generate", tmp_path / "bad.yaml", "--output", tmp_path / "out.pcap")
    assert result.code == 2
    assert "bad.yaml, line " in result.err
    assert message in result.err
    assert not (tmp_path / "out.pcap").exists()
