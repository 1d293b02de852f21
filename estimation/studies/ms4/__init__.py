"""The lake herring of district MS-4, Lake Superior (Jensen 1984)."""
