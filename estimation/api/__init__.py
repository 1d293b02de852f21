"""The front end for Python: the public functions and their `Result`. The command line calls these too."""
