"""The noise: its family and level, given or learned."""
