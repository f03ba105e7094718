import math
import shutil
import subprocess

import ete3
import numpy as np
import pytest
from scipy import integrate

import linfrac_phylo as lf
from tests.examples import by_dendropy, phylogeny, written

MODEL = lf.LinearFractional(0.5, 0.8)
# With generations of 1, y falls in x's generation, and u has one child.
TREE = (
    "((((A:1.2,B:1.2)y[&posterior=0.5]:0.6,C:1.8)x[&height_95%_HPD={1.5,2.5}]:1.2)u:1,"
    'D[&host="fruit bat"]:4)root;'
)


def rows(tree):
    table = tree.annotations()
    return {
        label: {key: column[i] for key, column in table.items() if column[i] is not None}
        for i, label in enumerate(table["label"])
    }


def annotated(**options):
    return lf.annotate(phylogeny(TREE), MODEL, generation_time=1, **options)


@pytest.mark.parametrize(
    ("sampling", "y"),
    [(lf.Complete(), 1), (lf.Bernoulli(0.3), 0.3), (lf.Uniform(population_size=40), 0.1)],
)
def test_values_follow_the_depth_law(sampling, y):
    found, law = rows(annotated(sampling=sampling)), MODEL.depth_law(y)
    assert [(found[n]["lf_depth"], found[n]["lf_merged"]) for n in ("root", "x", "y")] == [
        (4, 0),
        (2, 0),
        (2, 1),
    ]
    assert found["x"]["lf_log_prob"] == pytest.approx(law.logpmf(2))
    assert found["x"]["lf_quantile"] == pytest.approx(law.cdf(2) / law.cdf(4))
    assert found["x"]["lf_clade_p"] == pytest.approx(law.cdf(3))
    assert [name for name in found if "lf_clade_p" in found[name]] == ["x"]
    tree = phylogeny(TREE).to_cpp(generation_time=1)
    assert found["root"]["lf_log_likelihood"] == lf.log_likelihood(tree, MODEL, sampling=sampling)


def test_a_uniform_sample_averages_over_y():
    def weight(y):
        law = MODEL.depth_law(y)
        return lf.mixing_law(MODEL, 4, 4).pdf(y) * np.prod(law.pmf([2, 2, 4]) / law.cdf(4))

    total = integrate.quad(weight, 0, 1)[0]
    mean = integrate.quad(lambda y: weight(y) * MODEL.depth_law(y).cdf(3), 0, 1)[0] / total
    assert rows(annotated(sampling=lf.Uniform()))["x"]["lf_clade_p"] == pytest.approx(mean)


def test_node_terms_add_up_to_the_likelihood():
    tree = lf.simulate(MODEL, 6, n_tips=40, rng=1)
    terms = lf.annotate(tree, MODEL).annotations()["lf_log_prob"]
    total = math.fsum(filter(None, terms)) + MODEL.depth_law().logsf(6)
    assert total == pytest.approx(lf.log_likelihood(tree, MODEL))


def test_the_users_tree_survives():
    before, after = phylogeny(TREE).annotations(), annotated(sample=["A"]).annotations()
    assert {key: after[key] for key in before} == before


def test_dropped_tips_stay_in_the_tree():
    with pytest.warns(lf.LinfracWarning, match="Dropped"):
        tree = lf.annotate(phylogeny("((A:2,F:1)f:1,(B:1,C:1)c:2)r;"), MODEL, short_tips="drop")
    depths = {name: row.get("lf_depth") for name, row in rows(tree).items()}
    assert depths == {"r": 3, "f": None, "A": None, "F": None, "c": 1, "B": None, "C": None}


def test_the_sampled_subtree_is_marked():
    found = rows(annotated(sample=["A", "C"]))
    assert {name for name, row in found.items() if row["lf_sampled"]} == {"x", "y", "A", "C"}
    assert {name for name, row in found.items() if "!color" in row} == {"x", "y", "A", "C"}


def test_dendropy_reads_our_nexus():
    theirs = by_dendropy(written(annotated(sample=["A", "C"]), "nexus"), "nexus")
    values = theirs.find_node_with_label("x").annotations.values_as_dict()
    assert (values["lf_depth"], values["!color"]) == ("2", "#d55e00")
    assert values["height_95%_HPD"] == ["1.5", "2.5"]
    assert theirs.find_node_with_taxon_label("D").annotations.get_value("host") == "fruit bat"


def test_ete3_reads_our_nhx():
    theirs = ete3.Tree(written(annotated(), "nhx"), format=1)
    x = theirs & "x"
    assert (x.lf_depth, getattr(x, "height_95%_HPD_low"), x.dist) == ("2", "1.5", 1.2)
    assert theirs.lf_p == "0.5"


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with ape")
@pytest.mark.parametrize(("suffix", "reader"), [("nex", "read.nexus"), ("nhx", "read.tree")])
def test_ape_reads_both(suffix, reader, tmp_path):
    lf.write_trees(annotated(sample=["A"]), tmp_path / f"tree.{suffix}")
    script = (
        "if (!requireNamespace('ape', quietly=TRUE)) quit(status=3);"
        f"t <- ape::{reader}('tree.{suffix}'); cat(t$tip.label, sum(t$edge.length))"
    )
    done = subprocess.run(["Rscript", "-e", script], cwd=tmp_path, capture_output=True, text=True)
    if done.returncode == 3:
        pytest.skip("needs ape")
    assert done.stdout == "A B C D 11"


def test_the_users_colour_comes_back():
    marked = lf.annotate(phylogeny("(A[&!color=#0000ff]:1,B:1);"), MODEL, sample=["A", "B"])
    assert lf.annotate(marked, MODEL).annotations()["!color"] == [None, "#0000ff", None]
