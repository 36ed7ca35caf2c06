"""The pipeline for a user's matrix: screen, fill gaps, choose a noise model, diagnose."""
