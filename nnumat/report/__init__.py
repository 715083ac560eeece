"""The HTML report and all pictures."""
