"""What is checked before a fit is accepted."""
