"""From a logbook to an index.

`selection` picks the records and terms that can be fitted, and `design` makes their matrix. `glm` fits one part of a
model, and `families` makes an index of the parts. `influence` and `checks` explain and test it, `secrecy` says what
may be shown, and `standardisation` makes the result.
"""
