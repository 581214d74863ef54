"""Compiles functions to machine code with Numba, keeps that code on disk, and calls it."""
