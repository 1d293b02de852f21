"""Argument parsing: each command calls one public function and prints."""
