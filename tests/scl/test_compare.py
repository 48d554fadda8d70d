import json

import pytest

from tests.scl.samples import LE, document, merging_unit, saved, setting
from tests.support.command import command

STREAM = {"appid": "0x400A", "destination": "01-0C-CD-04-00-0A", "conf_rev": 7}
BAY = {"stream": "MU01", "rated_current": 400, "goose": {"appid": 1}}


def checked(folder, scl, stream=(), bay=(), **keys):
    content = {"frequency": 50, "streams": {"MU01": STREAM | dict(stream)}, "bays": {"f": BAY | dict(bay)}, **keys}
    station = saved(folder, json.dumps(content, indent=1), "station.yaml")
    return command("check", station, "--scl", saved(folder, scl), "--json")


def test_agreement_is_success_and_what_was_not_compared_is_said(tmp_path):
    result = checked(tmp_path, document())
    assert (result.code, result.json["differences"]) == (0, [])
    assert any("no IED 'CP'" in warning for warning in result.json["warnings"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stream": {"appid": "0x4001"}}, "line 5 (streams.MU01.appid): appid is 0x4001 here, but 0x400A"),
        ({"stream": {"destination": "01-0C-CD-04-00-00"}}, "but 01-0C-CD-04-00-0A"),
        ({"stream": {"conf_rev": 1}}, "conf_rev is 1 here, but 7"),
        ({"stream": {"sample_rate": 4800}}, "sample_rate is 4800 here, but 4000"),
        ({"stream": {"channels": {"ia": 2}}}, "ia is channel 2 here, but in yard.scd that channel is 'LD/I01BTCTR2"),
        ({"bay": {"channels": {"ia": 5}}}, "(bays.f.channels): ia is channel 5"),
        ({"stream": {"channels": {"va": 9}}}, "has only 8"),
        ({"stream": {"current_scale": "10 mA"}}, "current_scale is 0.01 here, but 0.001"),
        ({"bay": {"stream": "mu01"}}, "no svID 'mu01'; did you mean 'MU01'?"),
        ({"frequency": 60}, "frequency is 60 Hz here, but 50 Hz"),
    ],
)
def test_each_disagreement_is_named_with_both_values(tmp_path, change, message):
    inside = setting("HzRtg", "setMag.f", 50) + setting("AmpSv", "sVC.scaleFactor", 0.001)
    result = checked(tmp_path, document(merging_unit(inside=inside)), **change)
    (difference,) = result.json["differences"]
    assert result.code == 1 and message in difference


def test_a_stream_that_is_not_9_2le_needs_a_map(tmp_path):
    (difference,) = checked(tmp_path, document(merging_unit(LE[:4]))).json["differences"]
    assert "4 channels" in difference


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (">0001<", ">0002<", "appid is 0x0001 here, but 0x0002"),
        ('appID="f"', 'appID="g"', "go_id is 'f' here, but 'g'"),
        ('confRev="1"', 'confRev="2"', "conf_rev is 1 here, but 2"),
        ('"VLAN-ID">000', '"VLAN-ID">00A', "vlan is 0 here, but 10"),
        ('daName="q"', 'daName="t"', "other members"),
        ('"Trip"', '"Other"', "no control block CPf/LLN0$GO$Trip"),
    ],
)
def test_our_own_blocks_are_compared_once_the_file_has_them(tmp_path, old, new, message):
    checked(tmp_path, document())
    scd = command("scl", tmp_path / "station.yaml").out
    scd = scd.replace("<DataTypeTemplates>", merging_unit() + "<DataTypeTemplates>")
    assert checked(tmp_path, scd).json["differences"] == []
    assert message in checked(tmp_path, scd.replace(old, new)).json["differences"][0]
