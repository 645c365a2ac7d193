"""A small recurrent network weighs many estimates. It was trained on simulated sensors only."""
