"""scipy's ``fit`` method, which every family has."""

from typing import Any


class Fittable:
    """Gives a family its ``fit``."""

    def fit(self, data: Any, *args: float, **kwds: Any) -> tuple[float, ...]:
        """Return estimates of the shapes, ``loc`` and ``scale``, as scipy's families do.

        ``loc`` and ``scale`` are estimated unless they are fixed. For the textbook model, with
        standard errors, use `lindleystats.fit`. A family of counts estimates what that function
        does, since its ``loc`` is a whole number.

        A free ``loc`` often lets the density grow without limit on the least value. If that leaves
        the likelihood no proper peak, the result is the maximum-spacing estimate. It never has a
        lower likelihood than the fit with ``floc=0``, or than that of a special case of the family.

        Parameters
        ----------
        data : array_like, Observations or scipy.stats.CensoredData
            One column of observations.
        *args : float
            Guesses for the shapes. None are needed; they are tried beside the usual starts.
        **kwds
            ``floc``, ``fscale``, and for a shape ``f0``, ``ftheta`` or ``fix_theta``, hold a
            parameter. ``loc`` and ``scale`` are only guesses. ``method`` is "MLE" or "MM".
            ``optimizer`` is as in `scipy.stats.rv_continuous.fit`; it starts from the guesses,
            or else from the built-in estimate. ``nan_policy="omit"`` drops missing values.

        Returns
        -------
        tuple of float
            The shapes, ``loc`` and ``scale``. Where free shapes can imitate any scale, it is 1,
            unless those shapes would then overflow.

        Raises
        ------
        scipy.stats.FitError
            If there is no estimate, as when all the values are equal.

        Warns
        -----
        BoundaryWarning
            If the values are not those of maximum likelihood; or if the optimum is only approached,
            so that they are one point on the way.
        AccuracyWarning
            If with "MM" no member has the sample's moments, so that the closest is returned.

        Examples
        --------
        >>> import lindleystats as ls
        >>> ls.lindley.fit(ls.datasets.repair_times(), floc=0, fscale=1)
        (0.46636..., 0.0, 1.0)
        """
        return _fitter().fit_family(self, data, args, kwds)

    def _fitstart(self, data: Any, args: Any = None) -> tuple[float, ...]:
        """Serves ``rv_continuous.fit``, whose own start integrates moments that may not exist."""
        return _fitter().start_of(self, data)


def _fitter() -> Any:
    """It is loaded at the first fit, so that the distributions can be used without it."""
    from ..._fitting import scipy_fit

    return scipy_fit
