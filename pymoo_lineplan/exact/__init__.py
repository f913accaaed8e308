"""The whole model as one mixed-integer program."""
