"""The copulas as textbooks give them, in mpmath, and strategies that draw them."""

import mpmath as mp
from hypothesis import strategies as st

import lindleystats as ls


def _frank(u, v, theta):
    return -mp.log(1 + mp.expm1(-theta * u) * mp.expm1(-theta * v) / mp.expm1(-theta)) / theta


CDFS = {
    "clayton": lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t),
    "gumbel": lambda u, v, t: mp.exp(-(((-mp.log(u)) ** t + (-mp.log(v)) ** t) ** (1 / t))),
    "frank": _frank,
    "fgm": lambda u, v, t: u * v * (1 + t * (1 - u) * (1 - v)),
}


def t_cdf(x, df):
    tail = mp.betainc(df / 2, 0.5, 0, df / (df + x * x), regularized=True) / 2
    return tail if x < 0 else 1 - tail


def _quantile(cdf, p):
    """Of a symmetric distribution, by bisection in the arcsinh."""
    if p > 0.5:
        return -_quantile(cdf, 1 - p)
    low, high = mp.mpf(-2000 if cdf is not mp.ncdf else -5), mp.mpf(0)
    with mp.workdps(45):  # nothing cancels in a lower tail
        for _ in range(70):
            middle = (low + high) / 2
            low, high = (middle, high) if cdf(mp.sinh(middle)) < p else (low, middle)
    return mp.sinh(low)


def conditional(name, values, angle, u, v):
    """P(U <= u | V = v). The caller sets a precision that survives the subtractions."""
    values = [mp.mpf(value) for value in values]
    a, b = 1 - u if angle in (90, 180) else u, 1 - v if angle in (180, 270) else v
    if name == "gaussian":
        (rho,), x, y = values, _quantile(mp.ncdf, a), _quantile(mp.ncdf, b)
        result = mp.ncdf((x - rho * y) / mp.sqrt(1 - rho**2))
    elif name == "student":
        rho, df = values
        x, y = (_quantile(lambda t: t_cdf(t, df), p) for p in (a, b))
        result = t_cdf((x - rho * y) / mp.sqrt((df + y**2) * (1 - rho**2) / (df + 1)), df + 1)
    else:
        result = mp.diff(lambda t: CDFS[name](a, t, *values), b)
    return 1 - result if angle in (90, 180) else result


def _logs(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


RHO = st.floats(-0.99, 0.99)
PARAMETERS = {
    "gaussian": st.tuples(RHO),
    "student": st.tuples(RHO, _logs(-0.3, 2.5)),
    "clayton": st.tuples(_logs(-3, 1.3)),
    "gumbel": st.tuples(_logs(-3, 1).map(lambda excess: 1 + excess)),
    "frank": st.tuples(st.builds(lambda s, t: s * t, st.sampled_from([-1, 1]), _logs(-3, 1.7))),
    "fgm": st.tuples(st.floats(-1, 1)),
}
ANGLES = st.sampled_from([0, 90, 180, 270])


def copulas(name):
    return st.builds(
        lambda values, angle: getattr(ls.copulas, name)(*values).rotated(angle),
        PARAMETERS[name],
        ANGLES,
    )
