"""Denoise text as it arrives, where nothing can be learned by looking ahead."""
