"""A product at one height, in the forms that other forecast systems import."""
