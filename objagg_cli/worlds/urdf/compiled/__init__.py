"""The arm's geometry in compiled code, which releases Python's lock and allocates nothing.

`chain` moves the joints. `proof` checks an axis on the `corners` of two solids, `nearest` proposes one, and `halving`
does both along whole motions.
"""

__all__: list[str] = []
