"""What production models are made of. Everything here is plain Python, which `models.engine` compiles."""
