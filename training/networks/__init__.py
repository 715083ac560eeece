"""Optimisers and network layers; nothing here knows of plasticity."""
