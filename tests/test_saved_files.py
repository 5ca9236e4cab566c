"""Query, rule and cost files, as people really save them."""

import codecs

import pytest

import patsat

FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "Windows code page": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "title": lambda text: ("# Données, 2026\n" + text).encode(),
}
LABELLED = '[a:"café 1"-b:007, b-c:NA]'


@pytest.fixture(params=FORMS)
def saved(request, tmp_path):
    def save(text):
        (tmp_path / "file").write_bytes(FORMS[request.param](text))
        return tmp_path / "file"

    return save


def test_query_files(saved):
    text = f"x = {LABELLED}\nedge; wedge\n"
    assert patsat.saturate(saved(text), rewrite=False).query == patsat.parse_query(text)


def test_rule_files(saved):
    found = patsat.check_rules(
        saved(f"edge => edge; 0 => 0\n{LABELLED} => wedge\n"), engine="embedded"
    )
    assert found["holds"].tolist() == [True, True, False]
    assert patsat.Pattern(found["rule"][2].partition(" => ")[0]) == patsat.Pattern(LABELLED)


@pytest.mark.parametrize(
    "text",
    [
        'pattern,cost\n"[a:""café 1""-b:007, b-c:NA]",2.5\n*,7\n',
        'Costs of last week\nPattern;Cost\n"[a:""café 1""-b:007, b-c:NA]";2,5\n;\n*;7\n',
        "note\tcost\tpattern\nslow\t2.5\t[a:'café 1'-b:007, b-c:NA]\nrest\t7\t*\n",
    ],
)
def test_cost_files(saved, text):
    assert patsat.saturate(f"{LABELLED}; wedge", costs=saved(text), rewrite=False).cost == 9.5
