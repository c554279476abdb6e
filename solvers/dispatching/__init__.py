"""Priority dispatching: the compiled dispatcher, and the rules that drive it."""
