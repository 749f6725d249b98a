"""The start and the coordinates of the search for a `DistributionalModel`.

They come from a rough fit. Least squares gives the *level*, which is the loc or else the scale. The
rows are then moved to the middle setting, where the family's own fit gives the other parameters.
"""

from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg

from ..._core.aliases import Array, Real
from ..._core.optimize.transforms import Link, ParameterTransform
from ..._data.rows.divided import Settings
from ..._data.rows.sample import Sample
from ..models.moving import shifted
from .basis import intercept_link
from .projection import Projection, confounded, find_linear, own_link, slopes_of
from .rough_slopes import least_squares, own_estimate, rough_target

_ANCHORS = 12  # settings, evenly spread, at which the search follows a function's curve


class Coordinates:
    """``rough`` has the values of the rough fit, and ``levelled`` the rows that it has moved.

    ``curved`` has the places of the functions' parameters, and ``linear`` those of them in which
    the functions are linear; see `projection`.
    """

    @np.errstate(all="ignore")
    def __init__(self, model: Any, sample: Settings) -> None:
        self.model, self.own = model, model.own
        self.functions = [block for block in model.blocks if block.predictor is None]
        self.curved = sorted({i for block in self.functions for i in block.places})
        self.levelled = sample.pooled()
        self.rough, self.units = model.first_guess(self.levelled), dict.fromkeys(model.varying, 1.0)
        self._choose_anchors(sample)
        self.linear = find_linear(self.curve, self.rough, model.parameters, self.curved)
        self.nonlinear = sorted(set(self.curved) - {each.place for each in self.linear})
        if model.level in model.varying:
            self.levelled = self._level(sample)
        self.inner = self.own.transform(self.levelled)
        self.usual = list(self.inner.decode(np.zeros(len(self.own.names))))
        for relation in model.relations:
            if relation.link == "identity":
                place = self.own.names.index(relation.parameter)
                self.units[relation.parameter] = self.inner.link(place, self.usual).size
        found = own_estimate(self.own, self.levelled)
        self.middle = np.array(self.usual) if found is None else found
        self.projection = Projection(self.curve, self.rough.copy(), self.linear, self._target())
        self.rough = model.with_middle(self.rough, self.middle)

    def predictors(self, values: Array, rows: Array, blocks: list[Any]) -> list[Array]:
        """The parameters of these blocks through their links, with the rows along the last axis."""
        columns = dict(zip(self.own.names, self.model.family_at(values[..., None, :], rows)))
        return [each.relation.forward(columns[each.relation.parameter]) for each in blocks]

    def _curve_at(self, rows: Array, values: Array) -> Array:
        each = zip(self.functions, self.predictors(values, rows, self.functions))
        curves = [curve / self.units[block.relation.parameter] for block, curve in each]
        return np.concatenate([np.zeros((*values.shape[:-1], 0)), *curves], axis=-1)

    def curve(self, values: Array) -> Array:
        return self._curve_at(self.anchors, values)

    def _choose_anchors(self, sample: Settings) -> None:
        """A few settings stand for all. Each parameter adds the one at which it matters most.

        One without failures may lie under a fatigue limit, where there is no curve to follow.
        """
        matrix = self.model.matrix[np.unique(sample.setting[sample.upper < np.inf])]
        if not self.curved:
            self.anchors = self.model.middle[None]
            return
        curves = self._curve_at(matrix, self.rough).reshape(len(self.functions), -1)
        finite = np.flatnonzero(np.isfinite(curves).all(axis=0))
        everywhere = partial(self._curve_at, matrix[finite])
        if idle := confounded(everywhere, self.rough, self.curved):
            names = [self.model.names[i] for i in idle]
            raise ValueError(
                f"The data cannot determine {', '.join(names)}: "
                + ("they can change together and leave" if names[1:] else "at the start it leaves")
                + f" the model as it is at the {finite.size} conditions with failures. Hold one "
                "with fixed=, write the function with fewer, or test at more conditions."
            )
        greatest = np.abs(slopes_of(everywhere, self.rough, self.curved)).argmax(axis=1)
        even = np.linspace(0, finite.size - 1, _ANCHORS).round().astype(int)
        self.anchors = matrix[finite[np.union1d(even, greatest % finite.size)]]

    @property
    def _levelling(self) -> Any:
        """The block of the level."""
        return next(own for own in self.model.blocks if own.relation.parameter == self.model.level)

    def _level_at(self, values: Array) -> Array:
        return self.predictors(values, self.model.matrix, [self._levelling])[0]

    def _level(self, sample: Settings) -> Sample:
        """Fit the level by least squares, and return the rows moved to the middle setting."""
        model, rows, loc = self.model, sample.pooled(), self.own.fixed.get("loc")
        block, level, (target, weights) = self._levelling, self._level_at, rough_target(rows, loc)
        weights *= np.isfinite(now := level(self.rough)[sample.setting])
        misses = np.where(weights > 0, target - now, 0)
        if (predictor := block.predictor) is not None:
            columns = predictor.matrix[sample.setting][:, predictor.free]
            self.rough[block.places] += least_squares(columns, misses, weights)
        elif self.linear:
            slopes = slopes_of(level, self.rough, [each.place for each in self.linear])
            changes = least_squares(slopes.T[sample.setting], misses, weights)
            for (place, logarithmic), change in zip(self.linear, changes):
                start = self.rough[place]
                self.rough[place] = (
                    start * np.exp(change / start) if logarithmic else start + change
                )
        (middle,) = self.predictors(self.rough, model.middle[None], [block])
        shifts = (middle - level(self.rough))[sample.setting]
        return shifted(rows[np.isfinite(shifts)], shifts[np.isfinite(shifts)], loc)

    @np.errstate(all="ignore")
    def level_columns(self) -> Array:
        """Orthogonal ones of unit spread, which span the ways in which the level can move."""
        slopes = slopes_of(self._level_at, self.rough, self._levelling.places)
        slopes /= np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-300)
        return linalg.orth(slopes.T, 1e-7) * np.sqrt(len(self.model.matrix))

    def _target(self) -> Array:
        """The functions' rough curve, with the level raised to that of the family's own fit."""
        curves = self.curve(self.rough).reshape(-1, len(self.anchors))
        middles = self.predictors(self.rough, self.model.middle[None], self.functions)
        for curve, now, (relation, *_) in zip(curves, middles, self.functions):
            if (name := relation.parameter) == self.model.level:
                wanted = relation.forward(self.middle[self.own.names.index(name)])
                curve += (wanted - now) / self.units[name]
        return curves.ravel()

    @cached_property
    @np.errstate(all="ignore")
    def start(self) -> Array:
        z = self.transform.encode_finite(self.rough)
        z[[each.place for each in self.linear]] = 0
        return self.transform.decode(z)

    @cached_property
    @np.errstate(all="ignore")
    def transform(self) -> ParameterTransform:
        """The order is such that each link can use what the functions and the family need."""
        model, linear = self.model, [each.place for each in self.linear]
        links: dict[int, Any] = {}  # each takes the values, and gives a link
        for block in model.blocks:
            links |= self._slope_links(block) if block.predictor else {}
        settled = len(links)
        for i in model.read_by_functions:
            links[i] = _always(self.inner.link(self.own.names.index(model.names[i]), self.usual))
        for block in model.blocks:
            if block.predictor and block.predictor.free[0]:
                links[block.places[0]] = self._intercept_link(block)
        for i in self.nonlinear:
            effects = slopes_of(self.curve, self.rough, [i])
            links[i] = _always(own_link(model.parameters[i], self.rough[i], effects))
        links |= {i: partial(self.projection.link, number) for number, i in enumerate(linear)}
        for at in self.inner.order:
            if (name := self.own.names[at]) not in model.varying:
                links.setdefault(model.names.index(name), partial(self._constant_link, at))
        return ParameterTransform(
            lambda i, columns: links[i](columns), list(links), self.inner.shift, settled
        )

    def _slope_links(self, block: Any) -> dict[int, Any]:
        """Each coordinate moves the predictor along one of some uncorrelated columns.

        They are Gram and Schmidt's, which stay the same for any origin of a polynomial's variable.
        """
        relation, _, places, predictor = block
        places = places[int(predictor.free[0]) :]
        centred = (predictor.matrix - predictor.centre * predictor.free[0])[:, 1:]
        triangle = np.linalg.qr(centred[:, predictor.free[1:]], mode="r") / np.sqrt(len(centred))

        def link(i: int, columns: list[Real]) -> Link:
            later = zip(places[i + 1 :], triangle[i, i + 1 :] / triangle[i, i])
            shift = sum((columns[j] - self.rough[j]) * share for j, share in later)
            size = self.units[relation.parameter] / abs(triangle[i, i])
            return Link(size, None, centre=self.rough[places[i]] - shift, linear=True)

        return {places[i]: partial(link, i) for i in reversed(range(len(places)))}

    def _intercept_link(self, block: Any) -> Any:
        """Its coordinate is that of the parameter at the mean setting."""
        relation, _, places, predictor = block
        own = self.inner.link(self.own.names.index(relation.parameter), list(self.middle))
        centre, held = predictor.centre[predictor.free], predictor.held @ predictor.centre

        def link(columns: list[Real]) -> Link:
            shift = sum((columns[i] * x for i, x in zip(places[1:], centre[1:])), held)
            return intercept_link(own, shift, relation.link)

        return link

    def _constant_link(self, place: int, columns: list[Real]) -> Link:
        """The family's own, which may depend on its other parameters at the middle setting."""
        values = np.stack(np.broadcast_arrays(*columns), axis=-1)
        return self.inner.link(place, self.model.family_at(values, self.model.middle))


def _always(link: Link) -> Any:
    return lambda columns: link
