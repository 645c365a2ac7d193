"""The simulator and the training of the networks' weights. The package needs none of it."""
