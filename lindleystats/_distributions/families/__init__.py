"""The distributions."""

from .catalogue.akash import akash
from .catalogue.discrete_lindley import (
    discrete_lindley,
    discrete_power_lindley,
    discrete_weighted_lindley,
)
from .catalogue.exponentiated_lindley import exponentiated_lindley, exponentiated_power_lindley
from .catalogue.extended_lindley import extended_lindley
from .catalogue.gamma_lindley import gamma_lindley
from .catalogue.gamma_modified_weibull import gamma_modified_weibull
from .catalogue.gamma_uniform import gamma_uniform
from .catalogue.generalized_gamma import generalized_gamma
from .catalogue.generalized_lindley import generalized_lindley
from .catalogue.hypoexpon import hypoexpon
from .catalogue.inverse_lindley import inverse_lindley
from .catalogue.inverse_power_lindley import extended_inverse_lindley, inverse_power_lindley
from .catalogue.ishita import ishita
from .catalogue.lindley import lindley
from .catalogue.lindley_expon import lindley_expon
from .catalogue.marshall_olkin import m_transformed_expon, marshall_olkin_lindley
from .catalogue.new_weighted_lindley import new_weighted_lindley
from .catalogue.poisson_lindley import poisson_lindley
from .catalogue.power_lindley import extended_power_lindley, power_lindley
from .catalogue.quasi_lindley import quasi_lindley
from .catalogue.shanker import shanker
from .catalogue.sujatha import sujatha
from .catalogue.transmuted_lindley import transmuted_lindley
from .catalogue.two_param_lindley import two_param_lindley, zeghdoudi_lindley
from .catalogue.unit_lindley import unit_lindley
from .catalogue.weighted_lindley import weighted_lindley
from .catalogue.xgamma import xgamma
from .catalogue.xlindley import xlindley

__all__ = [
    "akash",
    "discrete_lindley",
    "discrete_power_lindley",
    "discrete_weighted_lindley",
    "exponentiated_lindley",
    "exponentiated_power_lindley",
    "extended_inverse_lindley",
    "extended_lindley",
    "extended_power_lindley",
    "gamma_lindley",
    "gamma_modified_weibull",
    "gamma_uniform",
    "generalized_gamma",
    "generalized_lindley",
    "hypoexpon",
    "inverse_lindley",
    "inverse_power_lindley",
    "ishita",
    "lindley",
    "lindley_expon",
    "m_transformed_expon",
    "marshall_olkin_lindley",
    "new_weighted_lindley",
    "poisson_lindley",
    "power_lindley",
    "quasi_lindley",
    "shanker",
    "sujatha",
    "transmuted_lindley",
    "two_param_lindley",
    "unit_lindley",
    "weighted_lindley",
    "xgamma",
    "xlindley",
    "zeghdoudi_lindley",
]
