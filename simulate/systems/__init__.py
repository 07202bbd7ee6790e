"""What can be told of a structure or a chain before it is simulated.

Sampling cannot show that a figure is exactly 0, 1 or infinite, nor that nothing slow is still to
come. These modules argue such things from how the model is built, without computing any chance.
"""
