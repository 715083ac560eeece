"""From a raw record of one test to the true stress and strain that a model can follow."""
