"""The likelihoods as they are written on paper, slowly, in 60 digits with unlimited exponents."""

import itertools
from collections import Counter

import mpmath
from scipy.integrate import quad

mp = mpmath.mp.clone()
mp.dps = 60


class Law:
    """W(n) = 1 + a (1 + m + ... + m^(n-1))."""

    def __init__(self, m, a):
        self.m, self.a = m, a

    @classmethod
    def of(cls, p, r):
        return cls(mp.mpf(r) / p, (1 - mp.mpf(p)) / p)

    @classmethod
    def of_rates(cls, birth, death, step):
        growth = mp.mpf(birth) - death
        a = birth * mp.expm1(growth * step) / growth if growth else mp.mpf(birth) * step
        return cls(mp.exp(growth * step), a)

    def thinned(self, y):
        return Law(self.m, self.a * y)

    def odds(self, n):
        return self.a * (n if self.m == 1 else (self.m**n - 1) / (self.m - 1))

    def w(self, n):
        return 1 + self.odds(n)

    def step(self, n):
        return self.a * self.m ** (n - 1)

    def cdf(self, n):
        return self.odds(n) / self.w(n)

    def pmf(self, n):
        return self.step(n) / (self.w(n) * self.w(n - 1))

    def product(self, counts):
        return mp.fprod(self.pmf(depth) ** count for depth, count in counts.items())

    def reaches(self, height, n_depths):
        """Return 1 - (F(T-1) / F(T))^n."""
        return -mp.expm1(n_depths * _log_complement(self.pmf(height) / self.cdf(height)))


class Changing(Law):
    """W(n) = 1 + the sum of a_j m_1 ... m_(j-1), where a bottleneck at b multiplies m_b."""

    def __init__(self, laws, shifts, bottlenecks):
        self.laws, self.shifts, self.bottlenecks = laws, shifts, bottlenecks
        self.runs, scale = [], mp.one
        for start, end in itertools.pairwise([0, *sorted({*shifts, *bottlenecks}), mp.inf]):
            law = laws[sum(shift <= start for shift in shifts)]
            self.runs.append((start, end, law.thinned(scale)))
            scale *= law.m ** (end - start) * bottlenecks.get(end, 1)

    def thinned(self, y):
        return Changing([law.thinned(y) for law in self.laws], self.shifts, self.bottlenecks)

    def odds(self, n):
        return mp.fsum(law.odds(min(n, end) - start) for start, end, law in self.runs if start < n)

    def step(self, n):
        return next(law.step(n - start) for start, end, law in self.runs if n <= end)

    def growth(self, n):
        """Return m_1 ... m_n."""
        return self.step(n + 1) / self.laws[sum(shift <= n for shift in self.shifts)].a


def _log_complement(chance):
    return mp.log1p(-min(chance, 1))


def _read(tree):
    return Counter(tree.depths.tolist()), tree.height, tree.n_tips, tree.origin == "crown"


def bernoulli(tree, law, y, condition):
    counts, height, n, crown = _read(tree)
    law = law.thinned(y)
    if condition == "survival":
        given = law.step(height) if crown else law.w(height)
    else:
        given = law.cdf(height) ** (n - 1) * (law.reaches(height, n - 1) if crown else 1)
    return mp.log(law.product(counts) / given)


def unknown_size(tree, law):
    counts, height, k, crown = _read(tree)
    delta, rest = 1 / law.w(height), law.cdf(height)
    odds = {n: law.odds(n) for x in [*counts, height] for n in (x, x - 1)}
    steps = {x: law.step(x) for x in [*counts, height]}

    def mixing(y):  # the density of log Y
        return k * delta * y**k / (delta + rest * y) ** (k + 1)

    def given_height(x, y):  # P(H_y = x) / F_y(T)
        pmf = y * steps[x] / ((1 + y * odds[x]) * (1 + y * odds[x - 1]))
        return pmf * (1 + 1 / (y * odds[height]))

    def joint(y):
        return mixing(y) * mp.fprod(given_height(x, y) ** count for x, count in counts.items())

    def root(y):
        return mixing(y) * -mp.expm1((k - 1) * _log_complement(given_height(height, y)))

    bends = [-mp.log(value) for value in odds.values() if value]
    low = min(mp.log(delta), 0) - 60
    return mp.log(_integral(joint, low, bends) / (_integral(root, low, bends) if crown else 1))


@mp.workdps(160)  # F(T) is raised to the power N
def known_size(tree, law, size):
    """Return the log-likelihood under each condition."""
    counts, height, k, crown = _read(tree)
    knots = Counter({height: 2}) + counts + Counter({x - 1: n for x, n in counts.items() if x > 1})
    variables = [(law.cdf(x), count) for x, count in knots.items()]
    chance = law.product(counts) * homogeneous(size - k, variables) / mp.binomial(size, k)
    e = law.pmf(height) / law.cdf(height)

    def root(b):  # b has the law Beta(k - 1, 2); this is the density of its log
        others = (size - k) * _log_complement(b * e) if size > k else 0
        reached = -mp.expm1((k - 1) * _log_complement(e) + others)
        return k * (k - 1) * b ** (k - 1) * (1 - b) * reached

    rooted = _integral(root, -60, [-mp.log(size * e)]) if crown else 1
    return {
        "survival": mp.log(chance / (law.step(height) if crown else law.w(height))),
        "tips": mp.log(chance / (law.cdf(height) ** (size - 1) * rooted)),
    }


def homogeneous(degree, variables):
    """Return h_degree of (value, multiplicity) pairs, by whichever textbook method can reach it."""
    if degree <= 200:
        return by_power_sums(degree, variables)
    if sum(count for _, count in variables) <= 24:
        return by_partial_fractions(degree, variables)
    return by_nearest_pole(degree, variables) or by_circle(degree, variables)


def by_power_sums(degree, variables):
    """Newton's identities: j h_j is the sum of p_i h_(j-i)."""
    sums = [mp.fsum(count * v**i for v, count in variables) for i in range(1, degree + 1)]
    h = [mp.one]
    for j in range(1, degree + 1):
        h.append(mp.fdot(sums[:j], h[::-1]) / j)
    return h[-1]


def by_partial_fractions(degree, variables):
    """Part equal variables by a hair, and carry enough digits to survive the cancellation."""
    values = [v for v, count in variables for _ in range(count)]
    digits = 30 + len(str(degree))
    with mp.workdps((digits + 5) * (len(values) + 1)):
        values = [v * (1 + i * mp.mpf(10) ** -digits) for i, v in enumerate(sorted(values))]
        return mp.fsum(
            v ** (degree + len(values) - 1) / mp.fprod(v - u for u in values if u is not v)
            for v in values
        )


def by_nearest_pole(degree, variables):
    """Return the residue at a double nearest pole, or None unless the rest is provably small."""
    (top, order), *others = sorted(variables, reverse=True)
    if order != 2 or top == others[0][0]:
        return None
    slope = mp.fsum(count * v / (top - v) for v, count in others)
    scale = top**degree / mp.fprod((1 - v / top) ** count for v, count in others)
    residue = scale * (degree + 1 - slope)
    s = 2 / (top + others[0][0])  # a circle between this pole and the next bounds the rest
    rest = s**-degree / mp.fprod(abs(1 - v * s) ** count for v, count in variables)
    return residue if rest < 1e-16 * residue else None


def by_circle(degree, variables):
    """Cauchy's formula on the circle through the saddle point, where the peak is narrow."""

    def means(s):
        return [(v * s / (1 - v * s), count) for v, count in variables]

    low, high = mp.zero, 1 / max(v for v, _ in variables)
    for _ in range(mp.prec):
        s = (low + high) / 2
        low, high = (s, high) if mp.fdot(means(s)) < degree else (low, s)
    spacing = 0.25 / mp.sqrt(mp.fsum(count * mean * (1 + mean) for mean, count in means(s)))

    def term(i):
        z = s * mp.expj(i * spacing)
        return mp.exp(-degree * mp.log(z) - mp.fsum(n * mp.log(1 - v * z) for v, n in variables))

    terms = [term(i) for i in range(80)]
    assert abs(terms[-1]) < 1e-16 * abs(terms[0]), "the peak is too wide for this method"
    return (2 * mp.fsum(terms) - terms[0]).real * spacing / (2 * mp.pi)


def _integral(density, low, bends):
    """Integrate a single-peaked density(exp(s)) from `low` to 0, with breaks around each bend."""

    def f(s):
        return density(mp.exp(s))

    left, right = mp.mpf(low), mp.zero
    while right - left > 1e-6:
        middle = (left + right) / 2
        left, right = (middle, right) if f(middle) < f(middle + 1e-7) else (left, middle)
    mode = (left + right) / 2
    peak = f(mode)
    breaks = {mp.mpf(low), mp.zero, mode}
    breaks |= {mode + sign * mp.mpf(8) ** i for i in range(-5, 3) for sign in (-1, 1)}
    breaks |= {bend + offset for bend in bends for offset in (-64, 0, 64)}
    breaks = sorted(s for s in breaks if low <= s <= 0)
    area = 0
    for start, end in itertools.pairwise(breaks):
        if max(f(start), f(end)) > 1e-22 * peak:
            area += quad(
                lambda x, start=start, end=end: float(f(start + x * (end - start)) / peak),
                0,
                1,
                epsabs=1e-14,
                epsrel=1e-12,
            )[0] * (end - start)
    return area * peak
