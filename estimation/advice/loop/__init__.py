"""Harvest rules tested in closed loop: the stock moves, is observed and assessed, and a rule sets its catch."""
