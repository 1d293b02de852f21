"""What a fit implies for management."""
