"""Compiles functions to machine code with Numba, and keeps that code on disk."""
