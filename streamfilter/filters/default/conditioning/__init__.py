"""What comes before and after the estimate: times, repeats, angles, outliers and limits."""
