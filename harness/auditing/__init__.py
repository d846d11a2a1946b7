"""Printed figures beside computed ones."""
