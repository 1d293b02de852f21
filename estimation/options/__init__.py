"""Every option, declared once for the command line, Python keywords and run.toml. No numerical library is imported."""
