"""The sizes that the searches share.

Every loss varies as a negative log-likelihood does, and a step of 1 in a coordinate is a factor of
about e in a parameter. So the same sizes serve every model.
"""

# Differences in the loss.
PRECISE = 1e-9  # a final descent stops when it predicts a smaller decrease
ROUGH = 1e-4  # the same, while starts are being compared
COARSE = 1e-5  # the same for a resample; at this or looser, second-order differences suffice
NEGLIGIBLE = 1e-6  # a decrease too small to justify a long step
LEVEL = 1e-5  # two points that differ by less fit equally well
DISTINCT = 1e-3  # two descents that differ by more have found different peaks

# Coordinates. An end of a parameter's range lies at an infinite one.
RESTART = 4.0  # where to restart a parameter that was at an end, so that its slope is not zero
EDGE = 12.0  # stands in for an end wherever a finite number is needed
FAR = 15.0  # a factor of millions from a plausible value; rounding error may exceed slopes here

# Parameters.
LARGEST = 1e305  # beyond it, or below its reciprocal, digits are lost and sums overflow
NEAR_OVERFLOW = 1e299  # a search that got this far may have been stopped by the limit above

# Curvatures.
FLAT = 1e-6  # a smaller curvature cannot be told from zero
LEAST_CURVATURE = 1e-12  # a floor that keeps variances finite
