import json
import re
import tracemalloc

import pytest

from central_protection.cli.inspect.scl import inspect_scl
from central_protection.inputs.errors import InputError
from central_protection.scl import markup
from central_protection.scl.model import Address
from central_protection.scl.reader import read_scl
from tests.scl.samples import ADDRESS, document, merging_unit, saved
from tests.support.needs import corpus

NAME = "Süd & Nord"
TEXT = document(name="Süd &amp; Nord")


def test_the_corpus_is_listed_as_an_independent_parse_lists_it(capsys):
    for expected in json.loads(corpus("expected.json").read_text())["scl"]:
        inspect_scl(corpus(expected["file"]), as_json=True)
        found = json.loads(capsys.readouterr().out)
        assert found["edition"] == expected["edition"]
        assert found["ieds"] == [ied["name"] for ied in expected["ieds"]]
        for kind in ("sv", "goose"):
            for ours, theirs in zip(found[f"{kind}_controls"], expected[f"{kind}_control_blocks"], strict=True):
                address = theirs["addresses"][0]
                assert (ours["ied"], ours["name"]) == (theirs["ied"], theirs["name"])
                assert (ours["appid"], ours["destination"]) == (int(address["APPID"], 16), address["MAC-Address"])
                assert len(ours["members"]) == theirs["fcda_count"]


def test_a_block_without_an_address_is_listed_with_nulls(tmp_path, capsys):
    path = saved(tmp_path, document(merging_unit(name="Other")))
    inspect_scl(path, as_json=True)
    (control,) = json.loads(capsys.readouterr().out)["sv_controls"]
    assert (control["appid"], control["destination"]) == (None, None)
    inspect_scl(path, as_json=False)
    rows = map(str.split, capsys.readouterr().out.splitlines())
    assert ["Other/LD/CB", "MU01", "-", "-", "-", "7", "16", "80/cycle"] in rows


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("UTF-8", "utf-16").encode(),
        TEXT.replace("UTF-8", "windows-1252").encode("cp1252"),
        TEXT.replace("UTF-8", "GB2312").encode("gb18030"),
        TEXT.replace("\n", "\r\n") + "\x1a",
        "\n  " + TEXT + "\0\0",
        TEXT.replace(' xmlns="http://www.iec.ch/61850/2003/SCL"', ""),
        re.sub(r"<(/?)(?=\w)", r"<\1s:", TEXT).replace("xmlns", "xmlns:s"),
        TEXT.replace("400A", " 0x400a\n").replace("01-0C-CD-04-00-0A", "01:0c:cd:04:00:0a").replace("APPID", "AppID"),
        TEXT.replace("<Header", '<Private><IED name="x"/></Private><v:IED xmlns:v="urn:v" name="y"/><Header'),
        TEXT.replace("<Header", '<Private xsi:type="undeclared"><v:x/></Private><Header'),
    ],
    ids=range(14),
)
def test_a_file_saved_another_way_reads_the_same(tmp_path, content):
    scl = read_scl(saved(tmp_path, content))
    (control,) = scl.sv_controls
    assert (scl.name, [ied.name for ied in scl.ieds], scl.warnings) == (NAME, ["MU"], [])
    assert (control.address, len(control.members)) == (Address(0x400A, 0x010CCD04000A, 16), 16)


def test_bytes_of_an_undeclared_code_page_are_reported(tmp_path):
    (warning,) = read_scl(saved(tmp_path, TEXT.encode("cp1252"))).warnings
    assert "line 3" in warning and "UTF-8" in warning


def test_a_bad_address_is_reported_and_not_used(tmp_path):
    scl = read_scl(saved(tmp_path, document(address=ADDRESS.replace("400A", "16394"))))
    assert scl.sv_controls[0].address.appid is None
    assert "'16394' is not a valid APPID" in scl.warnings[0]


def test_ld_name_replaces_the_ied_and_instance_in_a_reference(tmp_path):
    unit = merging_unit().replace("</LN0>", '<GSEControl name="Go" appID="x"/></LN0>')
    named = unit.replace('<LDevice inst="LD"', '<LDevice inst="LD" ldName="Bay7"')
    controls = read_scl(saved(tmp_path, document(unit, named))).goose_controls
    assert [control.gocb_ref for control in controls] == ["MULD/LLN0$GO$Go", "Bay7/LLN0$GO$Go"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (b"PK\3\4", "unpack"),
        ("<html/>", "root element is 'html'"),
        (TEXT[:900], "not well-formed"),
        (TEXT.replace("</SCL>", ""), "not well-formed"),
        (TEXT.replace("</Address>", "</Adress>"), "line 5"),
        (TEXT.replace("UTF-8", "klingon"), "encoding 'klingon'"),
        (TEXT.replace("&amp;", "&nbsp;"), "nbsp"),
        ('<!DOCTYPE SCL [<!ENTITY a "text">]><SCL><IED name="&a;"/></SCL>', "DOCTYPE"),
        ('<!DOCTYPE SCL SYSTEM "absent.dtd"><SCL/>', "DOCTYPE"),
        ("<SCL>" + "<a>" * 200, "limit of 100"),
    ],
    ids=range(11),
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"yard.scd.*{cause}"):
        read_scl(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MOST_BYTES", 1000, TEXT),
        ("MOST_ELEMENTS", 20, TEXT),
        ("MOST_CHARACTERS", 500, TEXT),
        ("MOST_TOKEN_BYTES", 1000, f"<SCL><!--{'x' * 10**6}--></SCL>"),
    ],
    ids=range(4),
)
def test_each_limit_is_held(tmp_path, monkeypatch, limit, value, content):
    monkeypatch.setattr(markup, limit, value)
    with pytest.raises(InputError, match="limit"):
        read_scl(saved(tmp_path, content))


def test_what_is_not_needed_is_not_kept(tmp_path):
    node = '<LN lnClass="GGIO" inst="1"><DOI name="Ind"><DAI name="d"><Val>text</Val></DAI></DOI></LN>\n'

    def peak(nodes):
        path = saved(tmp_path, TEXT.replace("</LN0>", "</LN0>" + node * nodes))
        tracemalloc.start()
        try:
            assert len(read_scl(path).sensors) == 8
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40_000) < 1.2 * peak(10_000)
