"""Simulated outcomes and designs: power, calibration and Monte Carlo studies."""
