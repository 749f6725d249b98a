"""Families that a user writes as formulas. See `lindleystats.generate.from_formulas`."""
