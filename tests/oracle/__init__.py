"""Small seeded problems and their optima by enumeration, which share no code with the product."""
