"""Adapters of likelihood models: GLM, discrete and generic ones."""
