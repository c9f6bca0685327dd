"""Five kinds of auction with one price function and one allocation, and the midpoint crosses."""
