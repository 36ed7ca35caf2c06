"""Singular values in, ξ out, in units of the noise. Sweeps and denoising share them."""
