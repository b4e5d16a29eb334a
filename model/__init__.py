"""Soil water and nitrogen physics: arrays in, arrays out. Reached through `drainfit.study`."""

__all__: list[str] = []
