"""What models with many small costs per edge share: ranks packed into words, and a detour per cost.

It may import the rest of `search`, and no model.
"""
