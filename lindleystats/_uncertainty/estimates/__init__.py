"""The numbers that sources give: quantiles, R, predictions and users' functions."""
