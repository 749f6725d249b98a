"""The internal view of a distribution gives what its public methods give."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lindleystats as ls
from lindleystats._distributions.variables import known_families as known
from lindleystats._distributions.variables.reading import read
from lindleystats._distributions.variables.tails import tail_from_density

POINTS = np.array([[-np.inf], [-2.0], [0.3], [1.2], [2.9], [40.0], [np.inf]])


@pytest.mark.parametrize(
    "X",
    [
        ls.lindley([1, 2], loc=1),
        ls.gamma_uniform(2, 1, scale=[1, 3]),
        stats.gamma(2, scale=[1, 3]),
        stats.genpareto([-0.5, 0.5]),
        stats.truncnorm(0, [1, np.inf]),
        stats.triang(0.5, scale=3),
        stats.levy_stable(1, 0.5, scale=3),
        stats.Normal(mu=[1, 2]),
        stats.truncate(stats.Normal(mu=[1, 2]), 0, 3),
        1 - 2 * stats.Uniform(a=[-1, 0], b=1),
        stats.Mixture([stats.Normal(), stats.Uniform(a=0, b=2)], weights=[0.25, 0.75]),
    ],
)
def test_the_view_matches_the_public_methods(X):
    variable = read(X, "X")
    finite = POINTS[1:-1]
    with np.errstate(all="ignore"):
        cdf = variable.cdf(POINTS)
        assert_allclose(cdf[1:-1], X.cdf(finite).reshape(5, -1), rtol=1e-12)
        assert (cdf[0] == 0).all() and (cdf[-1] == 1).all()
        assert_allclose(variable.sf(POINTS), 1 - cdf, atol=1e-14)
        assert_allclose(variable.pdf(finite), X.pdf(finite).reshape(5, -1), rtol=1e-12)
        assert_allclose(np.exp(variable.logpdf(finite)), variable.pdf(finite), rtol=1e-12)
        assert_allclose(variable.affine(1.0, 2.0).cdf(1 + 2 * POINTS), cdf, rtol=1e-12)
        last = variable.flatten((2,)).take(np.array([1]))
        assert_allclose(last.cdf(POINTS), cdf[:, -1:], rtol=1e-12)


@pytest.mark.parametrize("shape", [0.3, 2.0, 40.0])
@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize(
    "family",
    [f for f in vars(stats).values() if type(f) in known.EXACT_TAILS and hasattr(f, "pdf")],
    ids=lambda f: f.name,
)
def test_exact_families_keep_both_tails(family, shape, upper):
    variable = read(
        family(*[np.ceil(shape) if family is stats.erlang else shape] * family.numargs), "X"
    )
    with np.errstate(all="ignore"):
        x = variable.quantile(np.array([1e-250, 1e-100, 1e-30, 1e-12, 1e-5, 0.1]), upper)
        own = variable.sf(x) if upper else variable.cdf(x)
        integral, error, lost = tail_from_density(variable, x, upper)
        error = error + lost
    # A density underflows before a power tail does, and cannot be integrated next to an end at 1.
    usable = (
        (np.abs(np.log10(np.abs(x) + 1e-300)) < 50) & (error < 1e-9 * integral) & (own > 1e-200)
    )
    beyond_floats = family is stats.genpareto and shape == 40  # 2e-8 of the mass is over 1e308
    assert usable.any() or family is stats.beta or beyond_floats
    assert_allclose(own[usable], integral[usable], rtol=1e-9)


COUNTS = [
    stats.bernoulli(1e-20),
    stats.binom(5000, 0.3),
    stats.geom(1e-9),
    stats.nbinom(2.5, 1e-4),
    stats.poisson(1e5),
]


@pytest.mark.parametrize(
    "family",
    [f for f in vars(stats).values() if type(f) in known.EXACT_TAILS and hasattr(f, "pmf")],
    ids=lambda f: f.name,
)
@pytest.mark.parametrize("upper", [False, True])
def test_exact_counts_keep_both_tails(family, upper):
    (variable,) = (read(X, "X") for X in COUNTS if X.dist.name == family.name)
    with np.errstate(all="ignore"):
        k = variable.quantile(np.array([1e-200, 1e-30, 1e-12, 1e-5, 0.1]), upper)
        own = variable.sf(k) if upper else variable.cdf(k)
        assert_allclose(own, tail_from_density(variable, k, upper)[0], rtol=1e-9)


def scipy_families(kinds):
    return pytest.mark.parametrize(
        "family", [f for f in vars(stats).values() if type(f) in kinds], ids=lambda f: f.name
    )


@scipy_families(known.BROADCASTING)
def test_formulas_that_are_said_to_broadcast(family):
    X = family(*[np.array([[1.0], [2.0], [7.0]])] * family.numargs)
    x = np.array([-3, -0.4, 0.3, 0.9, 4])
    with np.errstate(all="ignore"):
        variable = read(X, "X")
        for points in x, x[2:4], x[:2]:
            ours, theirs = variable.logpdf(points), X.logpdf(points)
            # Ours goes on where scipy takes the logarithm of a density that has underflowed.
            underflowed = (theirs == -np.inf) & (ours < np.log(5e-324))
            assert_allclose(ours[~underflowed], theirs[~underflowed], rtol=1e-12)
            assert_allclose(np.exp(variable.log_tail(points, False)), X.cdf(points), rtol=1e-12)
            assert_allclose(np.exp(variable.log_tail(points, True)), X.sf(points), rtol=1e-12)


@scipy_families(known.EXACT_QUANTILES | known.EXACT_LOG_SF)
@pytest.mark.parametrize("upper", [False, True])
def test_exact_quantiles_and_logarithms(family, upper):
    X, levels = family(*[2.5] * family.numargs), np.array([1e-140, 1e-20, 1e-5, 0.3])
    with np.errstate(all="ignore"):
        variable = read(X, "X")
        x = variable.quantile(levels, upper)
        sf = X.sf(x) if family.name != "fisk" else 1 / (1 + x**2.5)  # scipy's is 1 - cdf
        assert_allclose(sf if upper else X.cdf(x), levels, rtol=1e-10)
        assert_allclose(variable.log_tail(x, not upper), np.log1p(-levels), rtol=1e-10)
