"""Tables as spreadsheets and R save them: trees, depths, covariates and lists of names."""
