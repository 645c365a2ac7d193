"""`Filter` and its parts, one to a file. `pipeline` shows how a reading goes through them."""
