"""The built-in roads model, as a user would write it."""

from objagg_cli import Model


def extend(hidden, edge):
    length, run, longest = hidden
    paved, step = edge
    run = 0 if paved else run + step
    return length + step, run, max(longest, run)


def aggregate(hidden):
    length, _, longest = hidden
    return longest, length


roads = Model(
    extend, aggregate, columns=["paved", "length"], start=[0, 0, 0], objectives=["longest unpaved run", "length"]
)
