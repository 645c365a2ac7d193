"""The window's rows, and the kernel sums over them."""
