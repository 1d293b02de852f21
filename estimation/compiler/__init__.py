"""Turns plain functions into machine code for one model. Only this package uses LLVM and Numba's insides.

`fitting.production.definition` is the likelihood in plain NumPy, and the tests hold the kernels to it. A function that
is compiled here must keep these rules.

1. It may not allocate. Whatever it fills is passed in, or is a `stack.blank` record, which must never be returned.
2. Assigning a record to a name does not copy it. `stack.assign` does.
3. `lanes.take` gives a copy of a lane's record, so a change is lost unless `lanes.put` follows.
4. A count that starts at 0 and is passed on starts at `lanes.ZERO`. A literal 0 would compile the callee twice.
5. `hooks.NAME` and `layout.NAME` are the model's own, and are constants. Reach them through those two names only.
6. It takes `exp` and `log` from `math`, by name. In a loop over lanes those become `elementary`'s, which vectorise.
7. It is copied into its callers, unless it is marked `subroutine`, `spliced` or `side_by_side`: see `parts.part`.
8. It takes its random numbers as arguments.

Machine code is kept on disk under a digest of all that it reaches, so no edit can leave it stale. To step through a
kernel in a debugger, run it by `tests.interpreter`.
"""
