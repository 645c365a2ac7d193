"""What both networks share: their arithmetic, and how their weights are shipped."""
