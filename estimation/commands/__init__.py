"""A module for each command, whose function of that name takes its source and its options. `execute` runs one."""
