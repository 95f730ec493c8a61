"""Reading graphs and pairs."""
