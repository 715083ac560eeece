"""The shape of the yield surface, and the direction of flow."""
