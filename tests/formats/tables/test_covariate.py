import random
import re

import pytest

import linfrac_phylo as lf
from linfrac_phylo.formats.tables.covariate import read_covariate
from tests.examples import FIXTURES
from tests.formats.test_forms import mutated


def read(text, tmp_path, encoding="utf-8"):
    path = tmp_path / "table.csv"
    path.write_bytes(text.encode(encoding))
    return read_covariate(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "age,value\n2,-3.5\n0.5,1200\n",
        "Temperature (°C),Age (Ma)\n-3.5,2\n1200,0.5\n",
        "generation time,mean_age\n-3.5,2\n1200,0.5\n",
        "sep=;\nSea level, 2008;\n;\nAGE;Level\n\n2;-3,5\n;\n0,5;1.200,0\n",
        'Smith and Jones, 2008\nage,level\n2,\N{MINUS SIGN}3.5\n0.5,"1,200"\n',
        '"","Age","T"\n"1",2,-3.5\n"2",0.5,1200\n',
        '"Age" "T"\n"1" 2 -3.5\n"2" 0.5 1200\n',
        '"Age","T"\n"1",2,-3.5\n"2",0.5,1200\n',
        ',age,level\n,2,"-3,5"\n,"0,5",1 200\n',
        "site,value,error,age\nA,-3.5,1,2\nB,1200,1,0.5\n",
        "# from 1 to 2\nlevel age\n-3.5 2\n# a note\n1200 0.5\n",
    ],
)
def test_a_table_reads_however_it_was_saved(text, encoding, tmp_path):
    assert read(text, tmp_path, encoding) == ([2, 0.5], [-3.5, 1200])


@pytest.mark.parametrize(
    "heading",
    [
        "AgeMa",
        "agema",
        "Million years",
        "TimeMyr",
        "kyr BP",
        "Years",
        "age.ka",
        "Myr",
        "t",
        "t (Ma)",
    ],
)
@pytest.mark.parametrize("other", ["T", "Rate per Myr", "Average"])
def test_ages_may_come_second(heading, other, tmp_path):
    assert read(f"{other},{heading}\n-3.5,2\n1200,0.5\n", tmp_path) == ([2, 0.5], [-3.5, 1200])


@pytest.mark.parametrize(
    "text",
    [
        "2\t-3.5\r\n0.5\t1200",
        "2 -3,5\r0,5   1200\r",
        "2, -3.5,\n0.5, 1.2e3,\n",
        "Sea level\n2,-3.5\n0.5,1200\n",
        "x,y\n2,-3.5\n0.5,1200\n",
    ],
)
def test_with_no_known_heading_the_ages_come_first(text, tmp_path):
    with pytest.warns(lf.LinfracWarning, match="first column .* for the age"):
        assert read(text, tmp_path) == ([2, 0.5], [-3.5, 1200])


@pytest.mark.parametrize("ages", [[0, 30, 60], [10, 40, 70]])
def test_a_covariate_that_is_held_flat_warns(ages):
    tree = lf.read_tree(FIXTURES / "mammals.nwk", generation_time=1)  # 70 old
    lf.fit(tree, rates=lf.Trend(([1, 30, 68], [1, 5, 2])))
    with pytest.warns(lf.LinfracWarning, match=f"from age {ages[0]} to {ages[-1]}.*held flat"):
        lf.fit(tree, rates=lf.Trend((ages, [1, 5, 2])))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no row has two numbers"),
        ("age\n1\n2\n", "no row has two numbers"),
        ("age,t\n0,NA\n1,2\n", "line 2: 'NA' under 't' is not a finite"),
        ('"","Age","T"\n"1",0,"3.9 C"\n"2",9,"8.1 C"\n', "line 2: '3.9 C' under 'T'"),
        ('"","Age","T"\n"3",0,NA\n"7",9,NA\n', "line 2: 'NA' under 'T'"),
        ('"Age" "T"\n"1" 0 "warm"\n"2" 9 "cold"\n', "line 2: 'warm' under 'T'"),
        ('"1",0,"warm"\n"2",9,"cold"\n', "line 1: 'warm'"),
        (",Age,T\n0,0,\n1,9,\n", "line 2: there is an empty field under 'T'"),
        ("Age,T,error\n0,3.9 C,1\n9,8.1 C,2\n", "3 columns hold numbers"),
        ("NA,3\n1,2\n", "line 1: 'NA'"),
        ("age,t\n0,1\n\n1,\n", "line 4: there is an empty field"),
        ("age,t\n0,1,5\n1,2,5\n", "line 2: this row has 3 cells"),
        ("0,1,5\n1,2,5\n", "line 1: 3 columns"),
        ("age,low,high\n0,1,5\n", "'low', 'high'"),
        ("age;t\n0;1,234\n1;2\n", "line 2: '1,234' has a comma"),
        ("age;t\n1.000;0,5\n", "line 2: '1.000' has a point"),
        ("age;t\n0.5;0,5\n", "mixes"),
        ('age,t\n0,1\n1,"2\n3,4\n', "line 3: a cell is only partly"),
    ],
)
def test_what_is_unclear_is_named(text, message, tmp_path):
    with pytest.raises(lf.LinfracError, match="table.csv.*" + re.escape(message)):
        read(text, tmp_path)


@pytest.mark.filterwarnings("ignore::linfrac_phylo.LinfracWarning")
def test_damaged_text_gives_numbers_or_our_error(tmp_path):
    rng, refused = random.Random(1), 0
    for text in ['T\n"";"Age";"x"\n"1";2;-3,5\n"2";0,5;1\n', "2,-3.5\n0.5,1\n", "a b\n1 2\n"] * 100:
        try:
            ages, values = read(mutated(text, rng), tmp_path)
            assert len(ages) == len(values) > 0
        except lf.LinfracError:
            refused += 1
    assert 0 < refused < 300
