"""Lists of groups, as people save them."""

import gzip

import pytest

from manyzeros.data.group_lists import read_groups
from manyzeros.messages import InputError

EXPECTED = {"größe": ("a", "b"), "cell cycle": ("b",)}


@pytest.mark.parametrize(
    "text",
    [
        "größe,a\ngröße,b\ncell cycle,b\ngröße,a",
        'Group;Variable\r\n"größe"; a\r\n\r\ngröße;b;\r\ncell cycle;b\r\n;\r\n',
        "gene\tpathway\ra\tgröße\rb\tgröße\rb\tcell cycle\r",
        'größe a\ngröße  b\n"cell cycle" b\n',
        "größe\thttps://example.org/a,b\ta\tb\t\t\ncell cycle\t\tb\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_layout_and_encoding_gives_the_same_groups(text, encoding):
    assert read_groups(text.encode(encoding)).groups == EXPECTED


def test_the_candidates_names_show_which_column_holds_them():
    found = read_groups("a,größe\nb,größe\nb,cell cycle".encode(), candidates=["a", "b", "c"])
    assert found.groups == EXPECTED
    assert "second column was read as the groups" in found.remarks[-1].text


def test_a_candidate_is_not_mistaken_for_a_heading():
    assert read_groups(b"ids,name\nids,age", candidates=["name"]).groups == {"ids": ("name", "age")}


def test_names_stay_text():
    assert read_groups(b"1,007\n1,NA\n1,1e3").groups == {"1": ("007", "NA", "1e3")}


def test_an_empty_gene_set_is_reported():
    found = read_groups(b"one\tabout\ta\nnone\tabout\n", "sets.GMT")
    assert found.groups == {"one": ("a",)} and "“none”" in found.remarks[0].text


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b" \n", "", "is empty"),
        (b"group,variable\n", "", "names no candidate"),
        (b"g,a\n\ng\n", "", "Line 3 of the list of groups has 1 value"),
        (b"g\ta\t1\ng\tb\t2\n", "", "has 3 values"),
        (b"g,a\n,b\n", "", "Line 2"),
        (b"g\t\ta\ng\t\tb\n", "sets.gmt", "repeat the name “g”"),
        (b"\tabout\ta\n", "sets.gmt", "has no name"),
    ],
)
def test_a_list_that_cannot_be_read_is_refused(content, name, message):
    with pytest.raises(InputError, match=message):
        read_groups(content, name)


SETS = {"early": ("A1", "A2", "A3"), "late": ("B1", "B2")}
PLAIN = b"early\t-\tA1\tA2\tA3\nlate\t-\tB1\tB2\n"
IN_COLUMNS = b"early\tlate\tnone\nna\tna\tna\nA1\tB1\nA2\tB2\nA3\n"


@pytest.mark.parametrize(
    ("content", "name", "said"),
    [
        (PLAIN.replace(b"-\t", b""), "s.gmt", "Warning: The sets seem to have no description"),
        (PLAIN + PLAIN[:17], "s.gmt", "count once"),
        (PLAIN + PLAIN[:17], "s.txt", "count once"),
        (b"early\t\tA1,1.0\tA2,-2\tA3,1e-3\t\nlate\t\tB1,1\tB2,1\n", "s.txt", "weights"),
        (gzip.compress(PLAIN, mtime=0), "s.gmt.gz", "read as GMT"),
        (IN_COLUMNS, "s.gmx", "read as GMX"),
        (IN_COLUMNS, "s.txt", "read as GMX"),
        (PLAIN.replace(b"early\t-", b"early\tA2"), "s.gmt", "a description"),
    ],
)
def test_gene_sets_as_they_are_published_lose_no_member(content, name, said):
    found = read_groups(content, name, ["A1", "A2", "A3", "B1", "B2", "y"])
    assert found.groups == SETS and said in " ".join(map(str, found.remarks))


PAIRS = [(group, member) for group in SETS for member in SETS[group]]
SET_LINES = ['"early"\t"-"\t"A1"\t"A2"\t"A3"', '"late"\t"a \\"b\\""\t"B1"\t"B2"\tNA']


def as_r_writes(separator, heading, numbered):
    rows = [(*[str(i)] * numbered, *pair) for i, pair in enumerate(PAIRS, 1)]
    lines = [heading] * bool(heading) + rows
    return "\n".join(separator.join(f'"{cell}"' for cell in line) for line in lines)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *((as_r_writes(each, ("set", "gene"), True), "s.txt") for each in " \t,"),
        *((as_r_writes(each, (), False), "s.txt") for each in " \t"),
        (as_r_writes(",", ("", "set", "gene"), True), "s.csv"),
        (as_r_writes(" ", ("V1", "V2"), True), "s.txt"),
        *(("\n".join(SET_LINES), name) for name in ("s.gmt", "s.txt")),
        ('"V1"\t"V2"\t"V3"\t"V4"\t"V5"\n"1"\t{}\n"2"\t{}'.format(*SET_LINES), "s.gmt"),
    ],
)
def test_sets_as_r_writes_them(text, name):
    assert read_groups(text.encode(), name, [member for _, member in PAIRS]).groups == SETS


def test_numbered_groups_under_a_heading_are_not_row_numbers():
    assert read_groups(b"group,gene\n1,a\n2,b").groups == {"1": ("a",), "2": ("b",)}
