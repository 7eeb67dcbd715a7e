"""What the declaration of an input is made of."""
