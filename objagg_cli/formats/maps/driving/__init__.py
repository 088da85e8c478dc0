"""The rules of the road, built into a graph so that every solver and model obeys them."""
