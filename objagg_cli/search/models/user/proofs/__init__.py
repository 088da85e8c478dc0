"""What can be proved of a user's model from its code. Whatever is in doubt counts as not proved.

It may import the rest of the user's model, but for the parts that compile and search.
"""
