"""The probability that a function of independent standard normal variables is negative.

`regions` finds where that happens. `bundles` lays lines through those regions, and `crossings`
finds the stretches of each line that lie in them, whose normal probabilities are exact. `estimate`
averages those over quasi-random lines. Points are columns: arrays have the coordinates first.
`fixed_lines` follows many similar functions along the lines of one such estimate.

For the whole distribution of the function, `extremes` finds where its tails lie, and `sampling`
draws weighted points that cover them.
"""
