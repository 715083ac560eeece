"""Input decks of CalculiX and Abaqus: reading them, and swapping a material in them."""
