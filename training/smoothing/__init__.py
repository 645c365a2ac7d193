"""The smoother's training: python -m training.smoothing --help"""
