"""From the loop form to the word form: primitives on machine words, each with its range."""
