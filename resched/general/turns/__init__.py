"""What each method of the general portfolio does in its turn, and the state that they share."""
