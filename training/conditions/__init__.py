"""How the flow stress and the moduli depend on rate and temperature."""
