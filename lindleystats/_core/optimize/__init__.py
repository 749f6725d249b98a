"""Minimising a loss over named parameters. It knows nothing of distributions or data.

The *loss* is a negative log-likelihood, or a criterion scaled like one, so a *peak* of the
likelihood is a minimum of the loss. Searches run in unconstrained *coordinates* (see `transforms`).
A *ridge* is a curve along which the loss is nearly constant. An *edge* is an end of a parameter's
range that the parameter can take. A *wall* is a finite point beyond which the loss is infinite. A
*spike* is a singularity at which the likelihood is unbounded. A *stencil* is the set of points used
for finite differences; `differentiation` says how a search asks for derivatives.
"""
