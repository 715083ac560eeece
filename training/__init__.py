"""From test data to a model. The data pass through tables, curves, elasticity, surfaces and
hardening; families says what each kind of model does there, and fitting.py leads the way."""
