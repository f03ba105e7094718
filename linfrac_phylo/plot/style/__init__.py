"""What all figures share: page sizes, colours, text, axes, lines and legends."""
