"""Fitting, intervals and adequacy.

Inside this package all rates are per generation, so a fit cannot depend on the unit of time.
"""
