"""The constants by which the log-likelihoods of ape, phytools and castor differ from ours.

Each R function gives its rates and its log-likelihood, and we score the same rates. This needs
Rscript with those packages, which conda-forge has as r-ape, r-phytools and r-castor.

    python -m tests.verification.peers
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import linfrac_phylo as lf
from tests.examples import FIXTURES

TOLERANCE = 1e-6
CONSTANTS = {"0": lambda n: 0.0, "log (n-1)!": math.lgamma}
CASTOR = """c(0.2, 0.15, castor::loglikelihood_hbd(tree, oldest_age = age, rho0 = y, lambda = 0.2,
    mu = 0.15, condition = '%s', relative_dt = 1e-5)$loglikelihood)"""


class Peer(NamedTuple):
    name: str
    code: str  # given `tree`, `age` and `y`, it yields birth rate, death rate and log-likelihood
    constant: str  # theirs less ours
    fractions: tuple[float, ...] = (1.0, 0.4)
    stem: bool = False


PEERS = [
    Peer(
        "ape::birthdeath",
        """with(ape::birthdeath(tree), {birth <- para[2] / (1 - para[1])
        c(birth, birth * para[1], -dev / 2)})""",
        "log (n-1)!",
        fractions=(1.0,),
    ),
    Peer("phytools::fit.bd", "with(phytools::fit.bd(tree, rho = y), c(b, d, logL))", "log (n-1)!"),
    Peer("castor::loglikelihood_hbd, crown", CASTOR % "crown", "0"),
    Peer("castor::loglikelihood_hbd, stem", CASTOR % "stem", "0", stem=True),
]


def in_r(code):
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    return done.stdout.splitlines()[-1]


def difference(peer, path, y):
    """Return their log-likelihood less ours, and the number of tips."""
    phylogeny = lf.read_phylogeny(path)
    age = phylogeny.root_age * (1.25 if peer.stem else 1)
    tree = phylogeny.to_cpp(generation_time="continuous", origin=age if peer.stem else "crown")
    birth, death, theirs = map(
        float,
        in_r(
            f"tree <- ape::read.tree('{path}'); age <- {age!r}; y <- {y}\n"
            f"values <- {peer.code}\ncat('\\n', format(values, digits = 15))"
        ).split(),
    )
    model = lf.LinearFractional.from_birth_death(birth, death, generation_time=1)
    return theirs - lf.log_likelihood(tree, model, sampling=lf.Bernoulli(y)), tree.n_tips


def main():
    packages = "c('ape', 'phytools', 'castor')"
    print(in_r(f"for (name in {packages}) cat(name, format(packageVersion(name)), '')"))
    print(f"{'function':34}tips    y  theirs less ours  constant     left over")
    model = lf.LinearFractional.from_birth_death(0.3, 0.2, generation_time=1)
    options = {"n_tips": 120, "origin": "crown", "generation_time": "continuous", "rng": 1}
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        simulated = Path(folder, "simulated.nwk")
        lf.write_trees(lf.simulate(model, 30, **options), simulated)
        for peer in PEERS:
            for path in (FIXTURES / "mammals.nwk", simulated):
                for y in peer.fractions:
                    gap, n_tips = difference(peer, path, y)
                    rest = gap - CONSTANTS[peer.constant](n_tips)
                    worst = max(worst, abs(rest))
                    cells = f"{n_tips:4} {y:4} {gap:17.6f}  {peer.constant:12} {rest:9.1e}"
                    print(f"{peer.name:34}{cells}", flush=True)
    return int(worst > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main())
