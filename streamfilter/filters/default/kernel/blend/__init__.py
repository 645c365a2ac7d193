"""The blend of the kernel estimates and the trackers, by Stein's unbiased risk estimate."""
