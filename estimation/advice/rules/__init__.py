"""Harvest rules. Each turns the evidence into a catch, for this year and in the closed loop alike."""
