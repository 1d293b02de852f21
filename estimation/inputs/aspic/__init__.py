"""ASPIC's input files (Prager 1994), with their settings as options."""
