"""From the word form to the text of the two files."""
