"""Tests by parametric bootstrap: whether a model is adequate, and which of several is best."""
