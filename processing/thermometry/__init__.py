"""Thermocouples and resistance thermometers: curves, tolerances, calibration and fits."""
