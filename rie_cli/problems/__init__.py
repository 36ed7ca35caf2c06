"""The ways to observe a signal in an experiment, one in each file."""
