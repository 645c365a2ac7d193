"""The network that weighs `Filter`'s candidates."""
