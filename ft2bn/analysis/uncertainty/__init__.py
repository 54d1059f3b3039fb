"""How sure is the probability, when the figures themselves are uncertain?"""

from ft2bn.analysis.uncertainty.question import uncertainty
from ft2bn.analysis.uncertainty.results import Band, Uncertainty

__all__ = ["Band", "Uncertainty", "uncertainty"]
