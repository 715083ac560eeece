"""How the surface grows and moves as the material flows."""
