"""The methods: estimators, which change singular values, and solvers, which get all the data."""
